// Keeps of a GeoJSON file only what zones are made of, and each feature only until it has been handed over.

import type { ZonesFault } from "./words/en.ts";
import type { JsonListener } from "./json.ts";
import { isRead } from "./properties.ts";

const MAX_VERTICES = 1_000_000;
/** Outlines, holes, lines and shapes in a collection. */
const MAX_PARTS = 250_000;
/** Of a feature, beside those that are read. */
const MAX_PROPERTIES = 200;
/** A MultiPolygon's coordinates, and one level more, to quote what is wrong. */
const MAX_NESTING = 5;
const QUOTED_ITEMS = 4;

/** Anything may be missing, or of another type. */
export interface Json {
  type?: unknown;
  crs?: { properties?: { name?: unknown } };
  features?: unknown;
  properties?: unknown;
  geometry?: Json | null;
  geometries?: unknown;
  coordinates?: unknown;
}

/** A list of coordinates. Its vertices are not among its items, but in `vertices`: longitude, latitude and so on. */
export type Nest = unknown[] & { vertices?: number[] };

type Role = keyof typeof MEMBERS | "features" | "geometries" | "properties" | "tags" | "coordinates" | "value";

const GEOMETRY = { type: "value", coordinates: "coordinates" } as const;
const FEATURE = { properties: "properties", geometry: "geometry" } as const;
const MEMBERS = {
  root: { ...GEOMETRY, ...FEATURE, geometries: "geometries", features: "features", crs: "crs" },
  crs: { properties: "properties" },
  feature: FEATURE,
  geometry: { ...GEOMETRY, geometries: "geometries" },
  member: GEOMETRY,
} as const;

interface Frame {
  role: Role;
  key: string | undefined;
  value: Nest | Record<string, unknown>;
  /** Of coordinates. */
  nesting: number;
}

export class FeatureReader implements JsonListener {
  root: Json | null = null;
  /** Of a collection, as each ends. Take them out. */
  readonly features: (Json | null)[] = [];
  private frames: Frame[] = [];
  /** How deep within a value that is not kept. */
  private skipped = 0;
  private counts = { vertices: 0, parts: 0, properties: 0 };

  constructor(private refuse: (fault: ZonesFault) => never) {}

  open(isArray: boolean, key: string | undefined): void {
    const role = this.roleOf(key);
    if (!role) return void this.skipped++;
    if (role === "feature") this.counts.properties = 0;
    const nesting = role === "coordinates" ? this.frames.at(-1)!.nesting + 1 : 0;
    this.frames.push({ role, key, value: isArray ? [] : Object.create(null), nesting });
  }

  close(): void {
    if (this.skipped > 0) return void this.skipped--;
    const { role, key, value, nesting } = this.frames.pop()!;
    const [lon, lat] = Array.isArray(value) && nesting > 1 ? value : [];
    if (typeof lon === "number" && typeof lat === "number") return this.addVertex(lon, lat);
    // A polygon of a MultiPolygon is counted by its rings.
    const isPart = role === "member" || (nesting > 1 && !Array.isArray(lon));
    if (isPart && ++this.counts.parts > MAX_PARTS) this.refuse({ kind: "too-many-rings", most: MAX_PARTS });
    this.put(value, key);
  }

  scalar(value: unknown, key: string | undefined): void {
    const role = this.roleOf(key);
    const isList = role === "coordinates" || role === "member";
    if (role && !(isList && (this.frames.at(-1)!.value as Nest).length >= QUOTED_ITEMS)) this.put(value, key);
  }

  /** Nothing if the value is not kept. */
  private roleOf(key: string | undefined): Role | undefined {
    if (this.skipped > 0) return;
    const parent = this.frames.at(-1);
    if (!parent) return "root";
    const { role, nesting, value } = parent;
    if (key === undefined) {
      if (role === "coordinates") return nesting < MAX_NESTING ? role : undefined;
      if (role === "tags") return (value as Nest).length < QUOTED_ITEMS ? "value" : undefined;
      return role === "features" ? "feature" : role === "geometries" ? "member" : undefined;
    }
    if (role === "tags") return ++this.counts.properties <= MAX_PROPERTIES ? "value" : undefined;
    if (role === "properties") {
      const hasRoom = isRead(key)
        ? Object.keys(value).length < 2 * MAX_PROPERTIES
        : ++this.counts.properties <= MAX_PROPERTIES;
      return hasRoom ? "tags" : undefined;
    }
    const members: Record<string, Role> = MEMBERS[role as keyof typeof MEMBERS] ?? {};
    return Object.hasOwn(members, key) ? members[key] : undefined;
  }

  private addVertex(lon: number, lat: number): void {
    const vertices = (this.frames.at(-1)!.value as Nest).vertices ??= [];
    // A ring repeats its first vertex, which is counted once.
    if (vertices.push(lon, lat) > 2 && ++this.counts.vertices > MAX_VERTICES) {
      this.refuse({ kind: "too-many-vertices", most: MAX_VERTICES });
    }
  }

  private put(value: unknown, key: string | undefined): void {
    const parent = this.frames.at(-1);
    if (!parent) this.root = value as Json;
    else if (key !== undefined) (parent.value as Record<string, unknown>)[key] = value;
    else (parent.role === "features" ? this.features : parent.value as unknown[]).push(value as Json);
  }
}
