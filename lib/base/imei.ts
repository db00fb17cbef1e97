/** Pattern for an IMEI. A true one has 15 digits, but trackers and centres send other ids in its place. */
export const IMEI = String.raw`\d{8,20}`;
export const USUAL_IMEI_LENGTH = 15;

const WHOLE = new RegExp(`^${IMEI}$`);

export function isImei(value: unknown): value is string {
  return typeof value === "string" && WHOLE.test(value);
}
