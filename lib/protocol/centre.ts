export { centre } from "./published.ts";
