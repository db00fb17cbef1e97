import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";

/** Ends a request of the API with `{ error }`. */
export function refuse(c: Context, error: string, status: 400 | 404 | 409 | 413 | 503 = 400): never {
  throw new HTTPException(status, { res: c.json({ error }, status) });
}
