import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import pointInPolygon from "point-in-polygon-hao";
import { readZonesFile } from "../../lib/zones/file.ts";
import { parseZones } from "../../lib/zones/geojson.ts";
import { ZonesError } from "../../lib/zones/words/en.ts";
import { blocksOf } from "../support/docs.ts";
import { range } from "../support/fakes.ts";
import { box, collection, fix, ring } from "../boats/voyage.ts";

const bytesOf = (file) => Buffer.from(typeof file === "string" || file instanceof Buffer ? file : JSON.stringify(file));
const parse = (file) => parseZones(bytesOf(file), "z.geojson");
const rulesAt = (file, east = 0) =>
  parse(file).zones.at(fix(0, east, 0)).map(({ zone, rule, limitKmh }) => `${zone} ${rule} ${limitKmh ?? ""}`.trim());
const shaped = (type, coordinates) => ({ ...box({ name: "Rio" }), geometry: { type, coordinates } });
const SQUARE = ring(-100, 100);
const TEXT = JSON.stringify(box({ name: "Degolà" }), null, 2);
const crs = (name) => ({ ...collection(box({ name: "Rio" })), crs: { type: "name", properties: { name } } });

for (
  const [name, file, ...expected] of [
    ["a byte-order mark", `\ufeff${TEXT}`, "Degolà watch"],
    ["UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le"), "Degolà watch"],
    ["Windows-1252", Buffer.from(TEXT, "latin1"), "Degolà watch"],
    ["null properties", collection(box(null), box({})), "Zone 1 watch", "Zone 2 watch"],
    ["a bare geometry", box().geometry, "Zone 1 watch"],
    ["no features", collection()],
    ["a third coordinate", shaped("Polygon", [SQUARE.map((corner) => [...corner, 3])]), "Rio watch"],
    ["the other winding", shaped("Polygon", [SQUARE.toReversed()]), "Rio watch"],
    ["an open ring", shaped("Polygon", [SQUARE.slice(0, -1)]), "Rio watch"],
    ["a hole", shaped("Polygon", [SQUARE, ring(-10, 10, 10)])],
    ["a place on the edge", shaped("Polygon", [ring(0, 10)]), "Rio watch"],
    ["overlapping parts", shaped("MultiPolygon", [[ring(500, 600)], [SQUARE], [SQUARE]]), "Rio watch"],
    ["a GeometryCollection", { type: "GeometryCollection", geometries: [box().geometry] }, "Zone 1 watch"],
    ["QGIS's crs", crs("urn:ogc:def:crs:OGC:1.3:CRS84"), "Rio watch"],
    ["any letter case", box({ NAME: " Rio\n2 ", LIMITKMH: "7" }), "Rio 2 speed 7"],
    ["a decimal comma", box({ name: 12, limit_kmh: " 7,5" }), "12 speed 7.5"],
    ["knots", box({ name: "Rio", limitKnots: 3 }), "Rio speed 5.56"],
    ["both units", box({ name: "Rio", limitKnots: 4, limitKmh: 7 }), "Rio speed 7"],
    ["empty columns", box({ name: "Rio", limitKmh: null, limitKnots: "", closed: "FALSE" }), "Rio watch"],
    ...[true, 1, "true", "1", "Sì"].map((
      closed,
    ) => [`closed as ${JSON.stringify(closed)}`, box({ closed }), "Zone 1 closed"]),
    ["closed with a limit", box({ name: "Rio", closed: true, limitKmh: 5 }), "Rio speed 5", "Rio closed"],
    ["one shape with two limits", collection(box({ limitKmh: 9 }), box({ limitKmh: 5 })), "Zone 2 speed 5"],
    ["a long name", box({ name: "é".repeat(500) }), `${"é".repeat(99)}… watch`],
  ]
) Deno.test(`zones are read with ${name}`, () => assert.deepEqual(rulesAt(file), expected));

const second = (feature) => collection(box({ name: "Good" }), feature);
const long = (end) => box({ name: "x".repeat(200) + end });

for (
  const [kind, file, message] of [
    [
      "projected",
      second(shaped("Polygon", [Array(4).fill([2311000, 5034000])])),
      /feature 2 \("Rio"\): \[2311000,5034000\] .*EPSG:4326/,
    ],
    ["other-crs", crs("urn:ogc:def:crs:EPSG::4265"), /4265.*EPSG:4326/],
    [
      "not-an-area",
      collection(shaped("LineString", SQUARE)),
      /feature 1 \("Rio"\): it is a LineString.*Draw a polygon/,
    ],
    ["not-an-area", shaped("Point", SQUARE[0]), /it is a Point/],
    ["no-geometry", collection({ type: "Feature", geometry: null }), /feature 1: it has no shape/],
    ["bad-ring", shaped("Polygon", [[SQUARE[0], SQUARE[1], SQUARE[0]]]), /three corners/],
    ["bad-coordinate", shaped("Polygon", [SQUARE.with(1, ["12,3", 45])]), /\["12,3",45\]/],
    ...["slow", "7 nodi", -7, 0, true, [7], "1e3"].map((
      LimitKmh,
    ) => ["bad-limit", box({ LimitKmh }), /LimitKmh is .* like 7/]),
    ["two-limits", box({ limitKmh: 7, limitKnots: 7 }), /Keep one/],
    ["bad-closed", box({ closed: "at night" }), /"at night". Write true or false/],
    ["bad-name", box({ name: { it: "Rio" } }), /not text/],
    ["long-name", collection(long("a"), long("b")), /Shorten it/],
    ["other-format", '<?xml version="1.0"?>\n<kml xmlns="">', /KML.*save it as GeoJSON/],
    ["other-format", Buffer.from("0000270a0000000000000000ff", "hex"), /shapefile/],
    ["other-format", "PK\x03\x04", /KMZ/],
    ["not-json", TEXT.slice(0, -9), /cut short/],
    ["swapped", shaped("Polygon", [[[-33, 151], [-33, 152], [-34, 152]]]), /longitude first/],
    ["too-deep", "[".repeat(5e6), /nested over 4,000,000/],
    ["too-many-rings", `{"coordinates":[${"[],".repeat(250_001)}`, /250,000 outlines/],
    [
      "too-many-features",
      { ...collection(), features: Array(100_001).fill(box({ name: "Rio", closed: true, limitKmh: 5 })) },
      /200,000 features/,
    ],
    ["not-json", "", /not JSON/],
    ["not-geojson", "null", /FeatureCollection/],
  ]
) {
  Deno.test(`${kind} is named: ${message}`, () => {
    assert.throws(() => parse(file), (error) => error.fault.kind === kind && message.test(error.message));
  });
}

Deno.test("a rule under another name, and a guessed encoding, are noted", () => {
  assert.match(parse(Buffer.from(TEXT, "latin1")).note, /read as Windows-1252, which gives "Degolà"/);
  assert.match(parse(box({ name: "Rio", maxspeed: 7 })).note, /feature 1 \("Rio"\): .*watched.*"maxspeed".*limitKmh/);
  assert.match(parse(box({ limitKmh: 7, chiuso: true })).note, /ignored the properties "chiuso"/);
  assert.match(parse(box({ closed: true, limite: 7 })).note, /ignored the properties "limite"/);
  assert.equal(parse(box({ closed: true, limitKmh: 0, chiuso_dal: 2020 })).note, undefined);
  assert.equal(parse(box({ name: "Rio", closed: false, fill: "#555" })).note, undefined);
});

Deno.test("10,000 zones and a million vertices are read, and one more of either is refused", () => {
  const corners = (count) => `[${range(0, count + 1).map((at) => `[${at % count},${at % count % 2}]`)}]`;
  const file = (zones, vertices, last = vertices) => {
    const feature = (count) => `{"geometry":{"type":"Polygon","coordinates":[${corners(count)}]}}`;
    return `{"type":"FeatureCollection","features":[${`${feature(vertices)},`.repeat(zones - 1)}${feature(last)}]}`;
  };
  assert.equal(parse(file(10_000, 100)).zones.size, 10_000);
  assert.throws(() => parse(file(10_001, 3)), /more than 10,000 zones/);
  // Cut short, to show that it is refused unparsed.
  assert.throws(() => parse(file(10_000, 100, 101).slice(0, -2)), /more than 1,000,000 vertices/);
  const huge = Deno.makeTempFileSync();
  Deno.truncateSync(huge, 101 * 2 ** 20);
  assert.throws(() => readZonesFile(huge), /over 100 MiB/);
  Deno.removeSync(huge);
});

Deno.test("any JSON in any place gives zones or a named fault", () => {
  const places = [
    (value) => value,
    (value) => collection(value),
    (value) => ({ ...box({}), geometry: value }),
    (value) => ({ ...collection(), crs: value }),
    (value) => box(value),
    ...["name", "closed", "limitKnots"].map((key) => (value) => box({ [key]: value })),
    (value) => shaped("MultiPolygon", value),
    (value) => shaped("Polygon", [SQUARE.with(0, value)]),
  ];
  const property = fc.property(fc.constantFrom(...places), fc.jsonValue(), (place, value) => {
    try {
      rulesAt(JSON.stringify(place(value)));
    } catch (error) {
      assert.ok(error instanceof ZonesError && !error.message.includes("\n"), error);
    }
  });
  fc.assert(property, { seed: 4, numRuns: 2000 });
});

Deno.test("a place is in a zone exactly when the library says so of the whole polygon", () => {
  const corner = fc.tuple(fc.nat(8), fc.nat(8));
  const property = fc.property(fc.array(corner, { minLength: 4, maxLength: 30 }), corner, (corners, [lon, lat]) => {
    const polygon = [[...corners, corners[0]]];
    const found = parse(shaped("Polygon", polygon)).zones.at({ lat, lon });
    assert.equal(found.length > 0, pointInPolygon([lon, lat], polygon) !== false);
  });
  fc.assert(property, { seed: 5, numRuns: 2000 });
});

Deno.test("the manual's sample is read", () => {
  const { zones } = parse(blocksOf("zones.md", "json")[0]);
  assert.partialDeepStrictEqual(zones.at({ lat: 45.42, lon: 12.355 }), [{ zone: "Canale Est", limitKmh: 7 }]);
});
