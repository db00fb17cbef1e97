/** A gateway's name, which is also a level of its topics. */
export const GATEWAY_ID = /^\w[\w.-]{0,63}$/;

export function isGatewayId(text: string): boolean {
  return GATEWAY_ID.test(text);
}
