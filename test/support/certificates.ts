/** Makes an authority, and returns its certificate's path and a way to have it sign others. */
export async function createAuthority(bed, name, { subject = name, rsa = false } = {}) {
  const newKey = ["-nodes", "-newkey", ...rsa ? ["rsa:2048"] : ["ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]];
  const ca = bed.path(`${name}.crt`);
  await bed.must([
    "openssl",
    "req",
    "-x509",
    ...newKey,
    "-subj",
    `/CN=${subject}`,
    "-keyout",
    `${name}.key`,
    "-out",
    ca,
  ]);
  bed.write(`${name}.index`, "");
  const config = bed.write(
    `${name}.cnf`,
    `[ca]\ndefault_ca=own\n[own]\ndatabase=${name}.index\nrand_serial=yes\nunique_subject=no\nnew_certs_dir=.\n` +
      "default_md=sha256\ncopy_extensions=copy\npolicy=any\n[any]\ncommonName=supplied\n",
  );
  let issued = 0;

  /** `from` and `to` are days from now. With no `names` it is of version 1. `signer` stands in for the authority. */
  async function issue(subject, { names = "DNS:localhost,IP:127.0.0.1", from = -1, to = 30, signer, flags = [] } = {}) {
    const [cert, key, request] = ["crt", "key", "csr"].map((end) => bed.path(`${name}-${issued}.${end}`));
    issued++;
    const date = (days) => `${new Date(Date.now() + days * 86_400_000).toISOString().replace(/\D/g, "").slice(0, 14)}Z`;
    await bed.must([
      ...[
        "openssl",
        "req",
        ...newKey,
        "-subj",
        `/CN=${subject}`,
        ...names ? ["-addext", `subjectAltName=${names}`] : [],
      ],
      ...["-keyout", key, "-out", request],
    ]);
    await bed.must([
      ...["openssl", "ca", "-batch", "-config", config, "-notext", ...flags],
      ...["-cert", signer?.cert ?? ca, "-keyfile", signer?.key ?? `${name}.key`],
      ...["-startdate", date(from), "-enddate", date(to), "-in", request, "-out", cert],
    ]);
    return { cert, key };
  }
  return { ca, key: bed.path(`${name}.key`), issue };
}
