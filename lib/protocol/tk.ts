export { tk } from "./published.ts";
