// Names and zones come from the office's files, and must stay text in whatever chat a notice ends up in.

/**
 * Chat services share no way to turn markup off. So only what is plain in all of them is kept, and what is left cannot
 * be taken for a mention, a command, a host name or an address.
 */
export function asPlainText(text: string): string {
  return text.normalize("NFKC")
    .replace(/(?<![\p{L}\p{N}])\/|\/(?![\p{L}\p{N}])|(?<! )&|&(?! )/gu, " ")
    .replace(/[^\p{L}\p{M}\p{N}\p{Extended_Pictographic}'’"(),.!?+°&/–-]+/gu, " ")
    .replace(/\.(?=[\p{L}\p{M}\p{Extended_Pictographic}]|\d+\.)/gu, ". ")
    .trim();
}
