// The fields of one NMEA sentence, read as text or as numbers. Field 0 is the sentence's name.
//
// This is the hottest code of the gateway, so numbers are read digit by digit where they stand. That is stricter too:
// Number() would take "1e3", "0x10" and " ". Each method for a number gives NaN if the field is not such a number.

const ZERO = "0".charCodeAt(0);
const POINT = ".".charCodeAt(0);
const COMMA = ",".charCodeAt(0);
/** Room for these is made at once, which is quicker than an array that grows. */
const USUAL_EDGES = 15;
/** Further decimals are below any receiver's precision, and would make the arithmetic inexact. */
const MAX_SCALE = 1e11;

export class Fields {
  /** Where the `$`, each comma and the `*` stand. A field lies between two of these. */
  private edges = new Array<number>(USUAL_EDGES);
  readonly count: number;

  /** `end` is the place of the `*`, or the sentence's length if it has none. */
  constructor(private nmea: string, end: number) {
    let count = 1;
    for (let index = 1; index < end; index++) {
      if (nmea.charCodeAt(index) === COMMA) this.edges[count++] = index;
    }
    this.edges[0] = 0;
    this.edges[count] = end;
    this.count = count;
  }

  /** A field that the sentence lacks is empty. */
  text(field: number): string {
    return field < this.count ? this.nmea.slice(this.start(field), this.end(field)) : "";
  }

  isEmpty(field: number): boolean {
    return this.start(field) === this.end(field);
  }

  /** A plain decimal below 10,000, such as `3.20`, `3.` or `.5`. */
  decimal(field: number): number {
    const start = this.start(field);
    const end = this.end(field);
    const hasDigit = end - start > 1 || (end - start === 1 && this.nmea.charCodeAt(start) !== POINT);
    const value = hasDigit ? this.decimalBetween(start, end) : NaN;
    return value < 10_000 ? value : NaN;
  }

  /** `ddmm.mmmm`. The two digits before the point are always minutes, as degrees may be unpadded: 6.78 is 0° 6.78′. */
  degrees(field: number): number {
    const start = this.start(field);
    const point = this.pointBetween(start, this.end(field));
    if (point === start || point - start > 5) return NaN;
    const minutesStart = Math.max(start, point - 2);
    const minutes = this.decimalBetween(minutesStart, this.end(field));
    return minutes < 60 ? Math.round((this.digitsBetween(start, minutesStart) + minutes / 60) * 1e7) / 1e7 : NaN;
  }

  /** Milliseconds since midnight, for `hhmmss` or `hhmmss.sss`. */
  timeOfDay(field: number): number {
    const start = this.start(field);
    const end = this.end(field);
    if (this.pointBetween(start, end) !== start + 6) return NaN;
    const hours = this.digitsBetween(start, start + 2);
    const minutes = this.digitsBetween(start + 2, start + 4);
    const seconds = this.decimalBetween(start + 4, Math.min(end, start + "hhmmss.sss".length));
    const isReal = hours < 24 && minutes < 60 && seconds < 60 && this.areDigits(start + "hhmmss.sss".length, end);
    return isReal ? (hours * 60 + minutes) * 60_000 + Math.round(seconds * 1000) : NaN;
  }

  private start(field: number): number {
    return this.edges[field] + 1;
  }

  private end(field: number): number {
    return this.edges[field + 1];
  }

  /** Where the point is, or `end` if there is none. */
  private pointBetween(start: number, end: number): number {
    let index = start;
    while (index < end && this.nmea.charCodeAt(index) !== POINT) index++;
    return index;
  }

  private decimalBetween(start: number, end: number): number {
    let digits = 0;
    let scale = 1;
    let index = start;
    for (; index < end && this.nmea.charCodeAt(index) !== POINT; index++) digits = digits * 10 + this.digitAt(index);
    for (index++; index < end && scale < MAX_SCALE; index++) {
      digits = digits * 10 + this.digitAt(index);
      scale *= 10;
    }
    return this.areDigits(index, end) ? digits / scale : NaN;
  }

  /** A whole number. No digits at all are 0. */
  private digitsBetween(start: number, end: number): number {
    let value = 0;
    for (let index = start; index < end; index++) value = value * 10 + this.digitAt(index);
    return value;
  }

  private areDigits(start: number, end: number): boolean {
    return !Number.isNaN(this.digitsBetween(start, end));
  }

  private digitAt(index: number): number {
    const digit = this.nmea.charCodeAt(index) - ZERO;
    return digit >= 0 && digit <= 9 ? digit : NaN;
  }
}
