// The settings file: LVTS_NAME=value lines, as a shell or systemd would read them, but with no escapes.

import { UserError } from "../base/errors.ts";
import { decodeText } from "../base/text.ts";
import { type Table, variableOf } from "./option.ts";
import { SETTINGS } from "./settings.ts";

const HEAD = `# Settings of lvts-gateway. After a change: sudo systemctl restart lvts-gateway
# Remove the # before a setting to use it. Put a value with spaces or # in quotation marks.
`;

export interface Assignment {
  name: string;
  text: string;
  line: number;
}

export function parseSettingsFile(bytes: Uint8Array, path: string): Assignment[] {
  return decodeText(bytes).split(/\r*\n|\r/).flatMap((row, index) => {
    if (/^\s*([#;\x1a]|$)/.test(row)) return [];
    const line = index + 1;
    const [, name, value] = /^\s*(?:export\s+)?(\w+)\s*=(.*)$/s.exec(row) ?? [];
    // The line itself is not shown: it may hold a password.
    const refuse = (fault: string): never => {
      throw new UserError(`Cannot read --config "${path}", line ${line}: ${fault}.`);
    };
    if (name === undefined) refuse("it is not a setting. Write LVTS_NAME=value, or begin the line with #");
    const text = unquote(value) ??
      refuse("a quotation mark is not closed, or is a curly one. Use straight ones in pairs");
    return [{ name: name.toUpperCase(), text, line }];
  });
}

/** A commented file with every setting, those in `values` in force. */
export function newSettingsFile(values: Record<string, string>): string {
  const blocks = Object.entries(SETTINGS as Table).filter(([key]) => key !== "config").map(([key, option]) => {
    const note = option.defaultHelp ? ` Default: ${option.defaultHelp}.` : "";
    return `\n# ${option.help}${note}\n#${variableOf(key)}=${option.default ?? ""}\n`;
  });
  return updateSettingsFile(HEAD + blocks.join(""), values);
}

/**
 * Changes these settings and leaves every other line as its owner wrote it. An empty one loses its line, as an
 * earlier release would refuse a name that it does not know.
 */
export function updateSettingsFile(file: string, values: Record<string, string>): string {
  let rows = file.trimEnd().split(/\r*\n|\r/);
  for (const [key, text] of Object.entries(values)) {
    const name = variableOf(key);
    const isInForce = (row: string): boolean => new RegExp(`^\\s*(export\\s+)?${name}\\s*=`, "i").test(row);
    const place = [rows.findLastIndex(isInForce), rows.findIndex((row) => row.startsWith(`#${name}=`)), rows.length];
    if (text === "") rows = rows.filter((row) => !isInForce(row));
    else rows[place.find((at) => at >= 0)!] = `${name}=${quote(name, text)}`;
  }
  return `${rows.join("\n")}\n`;
}

function quote(name: string, text: string): string {
  const written = /^[\w.,:/@{}[\]-]*$/.test(text)
    ? text
    : [`'${text}'`, `"${text}"`].find((each) => unquote(each) === text);
  if (written === undefined) {
    throw new UserError(`${name} cannot be saved with both kinds of quotation mark before a #. Choose another.`);
  }
  return written;
}

/**
 * A value ends at the first closing mark that has only a comment after it. Marks within a value are not escaped, so a
 * line that ends in a mark with no partner is one value.
 */
function unquote(value: string): string | undefined {
  if (!/^\s*["'“”‘’]/.test(value)) return value.replace(/\s#.*/s, "").trim();
  const [, mark, text, comment = ""] = /^\s*(["'])(.*?)\1\s*?(\s+#.*)?$/s.exec(value) ?? [];
  return comment.endsWith(mark) && comment.split(mark).length % 2 === 0 ? value.trim().slice(1, -1) : text;
}
