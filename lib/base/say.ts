/** What a language says of each kind of a thing. The type checker finds a kind that it lacks. */
export type Sayings<Thing extends { kind: string }, Said = string> = {
  [Kind in Thing["kind"]]: (thing: Thing & { kind: Kind }) => Said;
};

export function say<Thing extends { kind: string }, Said>(sayings: Sayings<Thing, Said>, thing: Thing): Said {
  return sayings[thing.kind as Thing["kind"]](thing);
}
