// The library that tells encodings apart takes memory as it starts, and a file in plain ASCII does not need it.
// Files are read without `await`, so `import()` will not do. Only a CommonJS file can load a module at once.

/** @returns {typeof import("chardet")} */
exports.chardet = () => require("chardet");
