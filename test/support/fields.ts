// The shape of a JSON value, as lines of text.

/** Each field's path and type. What is null has only its path. */
export function fieldsOf(value, path) {
  if (value === null) return [path];
  const inner = typeof value !== "object" ? [] : Object.entries(value)
    .flatMap(([key, each]) => fieldsOf(each, Array.isArray(value) ? `${path}[]` : `${path}.${key}`));
  return [path, `${path}: ${Array.isArray(value) ? "array" : typeof value}`, ...inner];
}
