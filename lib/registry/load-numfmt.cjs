// The library that formats cells takes megabytes of memory as it starts, and only a workbook with formats needs it.
// A registry is read without `await`, so `import()` will not do. Only a CommonJS file can load a module at once.

/** @returns {typeof import("numfmt")} */
exports.numfmt = () => require("numfmt");
