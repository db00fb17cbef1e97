// Where the service's files are. The unit names the same paths.

export const UNIT_NAME = "lvts-gateway.service";
export const BINARY = "/usr/local/bin/lvts-gateway";
export const UNIT = `/etc/systemd/system/${UNIT_NAME}`;
export const UNIT_LINK = `/etc/systemd/system/multi-user.target.wants/${UNIT_NAME}`;
export const CONFIG_DIR = "/etc/lvts-gateway";
export const SETTINGS_FILE = `${CONFIG_DIR}/settings.env`;
export const STATE_DIR = "/var/lib/lvts-gateway";
/** Holds a copy of the data while `install` tries a new version. */
export const DATA_COPY = `${STATE_DIR}.install-old`;
/** Reads the files in CONFIG_DIR. It cannot have the service's own name, which systemd gives to the service's user. */
export const GROUP = "lvts-gateway-files";

export interface CopiedFile {
  path: string;
  /** For a file that is a zip archive, as a workbook is. */
  pathIfZip?: string;
  mode: number;
}

/** The settings that name a file, which is copied to where the sandbox can read it. */
export const COPIED_FILES: Record<string, CopiedFile> = {
  registry: { path: `${CONFIG_DIR}/registry.csv`, pathIfZip: `${CONFIG_DIR}/registry.xlsx`, mode: 0o640 },
  zones: { path: `${CONFIG_DIR}/zones.geojson`, mode: 0o640 },
  brokerCa: { path: `${CONFIG_DIR}/broker-ca.pem`, mode: 0o640 },
  brokerCert: { path: `${CONFIG_DIR}/broker-cert.pem`, mode: 0o640 },
  brokerKey: { path: `${CONFIG_DIR}/broker-key.pem`, mode: 0o600 },
  httpsCert: { path: `${CONFIG_DIR}/page-cert.pem`, mode: 0o640 },
  httpsKey: { path: `${CONFIG_DIR}/page-key.pem`, mode: 0o600 },
};
