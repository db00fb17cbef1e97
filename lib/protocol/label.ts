export { endOfFirst, endsAsTk, followsBareSentence, leadingLabel, marksOf } from "./published.ts";
export type { Label, Marks } from "./published.ts";
export { type Extras, looseExtras, readLabelled, withExtras } from "./reader.ts";
export { COBAN_FIELDS } from "./rubbish.ts";
export { SIGNAL } from "./tk-tail.ts";
