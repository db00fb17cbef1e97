// Earlier releases exported these from here. Labels (`imei:` and its digits) are read by `marks/labels.ts`.
export { readLabelled } from "./any-layout.ts";
export { endOfFirst, endsAsTk, followsBareSentence, leadingLabel, marksOf } from "./earlier-releases.ts";
export type { Label, Marks } from "./earlier-releases.ts";
export { type Extras, looseExtras, withExtras } from "./extras.ts";
export { COBAN_FIELDS } from "./rubbish.ts";
export { SIGNAL } from "./tk-tail.ts";
