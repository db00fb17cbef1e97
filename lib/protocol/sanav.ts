// Earlier releases exported this from here. Sanav's messages are read by `any-layout.ts`.
export { sanav } from "./earlier-releases.ts";
