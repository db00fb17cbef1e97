export const jsonLines = (text) => text.trim().split("\n").map((row) => JSON.parse(row));
