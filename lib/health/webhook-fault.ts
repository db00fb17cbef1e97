/** Why a webhook did not take a request. It holds nothing of the URL, which is a secret. */
export interface WebhookFault {
  cause: "unreachable" | "certificate" | "silent" | "redirect" | "busy" | "refused" | "failing";
  /** The HTTP status, if it answered. */
  status: number | null;
}
