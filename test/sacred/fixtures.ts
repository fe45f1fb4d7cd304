import { readdirSync, readFileSync } from "node:fs";

const FOLDER = new URL("../fixtures/sacred/", import.meta.url);

export const fixture = (path) => readFileSync(new URL(path, FOLDER));

const samples = (folder) =>
  Object.fromEntries(
    readdirSync(new URL(`samples/${folder}`, FOLDER)).map((name) => [
      name.replace(".xml", ""),
      `${fixture(`samples/${folder}/${name}`)}`,
    ]),
  );

export const VALID = samples("valid");
export const INVALID = samples("invalid");
export const DIGEST_VECTORS = JSON.parse(fixture("digest-md5.json")).vectors;
export const VORTEX = JSON.parse(fixture("beep-vortex-session.json"));
export const TOKEN = JSON.parse(fixture("pkcs15/token.json"));
