import assert from "node:assert/strict";
import { listBoats } from "../../lib/web/survey.ts";
import { createFleet, withNoAlarms } from "../support/fleet.ts";
import { imeiOf } from "../support/wire.ts";

Deno.test("a plate is found however it is typed, and an exact match wins", () => {
  const boats = ["6V 12345,Aba", "RV-04567,", "6V 00123,Zoe", "VE.7/B,Zoe II", ",Ab", "6V 10023,"];
  const { fleet } = createFleet(`imei,plate,name\n${boats.map((boat, at) => `${imeiOf(at)},${boat}`).join("\n")}`);
  for (
    const [typed, ...found] of [
      ["6V/12345", 0],
      ["6V–12345", 0],
      ["６v_12345", 0],
      ["RV4567", 1],
      ["rv 004567", 1],
      ["6V 123", 2],
      ["6V 12", 0, 2],
      ["ve 007 b", 3],
      ["zoè", 2],
      ["zo", 2, 3],
      ["ab", 4],
      ["35-000000-000000-5", 5],
      [`IMEI ${imeiOf(5)}`, 5],
      [`imei:${imeiOf(5)}`, 5],
      ["RV 45", 1],
      ["6V 01234"],
      ["/"],
    ]
  ) assert.deepEqual(listBoats(withNoAlarms(fleet), typed), found.map(imeiOf), typed);
});

Deno.test("a boat is found by its name and plate together, and by its whole berth", () => {
  const boats = ["6V 00123,Caigo,B 12", "6V 01234,Caigo,B 120", "6V 77,Moeca,B-12", "6V 5,Sepa,77", "6V 6,Topa,"];
  const { fleet } = createFleet(
    `imei,plate,name,berth\n${boats.map((boat, at) => `${imeiOf(at)},${boat}`).join("\n")}`,
  );
  for (
    const [typed, ...found] of [
      ["Caigo 6V 00123", 0],
      ["Caigo\n6V 00123", 0],
      ["caigo (6v 123)", 0],
      ["6V 01234 Caigo", 1],
      ["Caigo 6V", 0, 1],
      ["Moeca 6V 00123"],
      ["B 12", 0, 2],
      ["berth b120", 1],
      ["posto barca B 120", 1],
      ["77", 2, 3],
    ]
  ) assert.deepEqual(listBoats(withNoAlarms(fleet), typed).sort(), found.map(imeiOf), typed);
});
