// These libraries take megabytes of memory as they start, and only a workbook needs them.
// A registry is read without `await`, so `import()` will not do. Only a CommonJS file can load a module at once.

/** @returns {typeof import("adm-zip")} */
exports.admZip = () => require("adm-zip");

/** @returns {typeof import("numfmt")} */
exports.numfmt = () => require("numfmt");
