export { sanav } from "./published.ts";
