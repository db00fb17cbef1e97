// The settings file: LVTS_NAME=value lines, as a shell or systemd would read them, but with no escapes.

import { UserError } from "../base/errors.ts";
import { decodeText } from "../base/text.ts";
import { type Table, variableOf } from "./option.ts";
import { SETTINGS } from "./settings.ts";

const HEAD = `# Settings of lvts-gateway. After a change: sudo systemctl restart lvts-gateway
# Remove the # before a setting to use it. Put a value with spaces or # in quotation marks.
`;

/** Texts by the setting's key. One that is undefined removes the setting's line. */
type Changes = Record<string, string | undefined>;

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
export function newSettingsFile(values: Changes): string {
  return updateSettingsFile(withEverySetting(HEAD), values);
}

/** Adds each setting that the file does not name, as a comment with its help. */
export function withEverySetting(file: string): string {
  const isNamed = (key: string): boolean => new RegExp(`\\b${variableOf(key)}\\s*=`, "i").test(file);
  const missing = Object.entries(SETTINGS as Table).filter(([key]) => key !== "config" && !isNamed(key));
  const blocks = missing.map(([key, option]) => {
    const note = option.defaultHelp ? ` Default: ${option.defaultHelp}.` : "";
    return `\n# ${option.help}${note}\n#${variableOf(key)}=${option.default ?? ""}\n`;
  });
  return `${file.trimEnd()}\n${blocks.join("")}`;
}

/** Changes these settings and leaves every other line as its owner wrote it. */
export function updateSettingsFile(file: string, values: Changes): string {
  let rows = file.trimEnd().split(/\r*\n|\r/);
  for (const [key, text] of Object.entries(values)) {
    const name = variableOf(key);
    const isInForce = (row: string): boolean => new RegExp(`^\\s*(export\\s+)?${name}\\s*=`, "i").test(row);
    if (text === undefined) {
      rows = rows.filter((row) => !isInForce(row));
      continue;
    }
    // The value takes the place of the line in force, or else of the commented one, or else goes at the end.
    let place = rows.findLastIndex(isInForce);
    if (place < 0) place = rows.findIndex((row) => row.startsWith(`#${name}=`));
    if (place < 0) place = rows.length;
    rows[place] = `${name}=${quote(name, text)}`;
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

/** Nothing if a quotation mark is not closed, or is a curly one. */
function unquote(value: string): string | undefined {
  const isQuoted = /^\s*["'“”‘’]/.test(value);
  if (!isQuoted) return value.replace(/\s#.*/s, "").trim();
  // The value ends at the first closing mark that has only a comment after it.
  const [, mark, text, comment = ""] = /^\s*(["'])(.*?)\1\s*?(\s+#.*)?$/s.exec(value) ?? [];
  // Marks within a value are not escaped. In 'a' #b' the last mark has no partner in the comment, so it is the real end.
  const marksInComment = comment.split(mark).length - 1;
  const isCommentPartOfValue = comment.endsWith(mark) && marksInComment % 2 === 1;
  return isCommentPartOfValue ? value.trim().slice(1, -1) : text;
}
