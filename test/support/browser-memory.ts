import type { TestBrowser } from "./browser.ts";

/** Sums Firefox's own report on the background page, after it has freed all that it can. */
const FIREFOX_REPORT = `new Promise((resolve) => {
  const manager = Cc["@mozilla.org/memory-reporter-manager;1"].getService(Ci.nsIMemoryReporterManager);
  let bytes = 0;
  const add = (process, path, kind, units, amount) => {
    if (path.startsWith("explicit/") && path.includes("_generated_background_page") && !/unused|zone-object/.test(path))
      bytes += amount;
  };
  manager.getReportsExtended(add, null, () => resolve(bytes), null, false, true, "");
})`;

/** The bytes that the background holds after a garbage collection. */
export async function backgroundMemory(postern: TestBrowser): Promise<number> {
  if (postern.name === "firefox") return Number(await postern.evaluateInFirefox(FIREFOX_REPORT));
  const target = await postern.browser.waitForTarget((each) => each.type() === "service_worker");
  const session = await target.createCDPSession();
  let text = "";
  session.on("HeapProfiler.addHeapSnapshotChunk", ({ chunk }) => {
    text += chunk;
  });
  await session.send("HeapProfiler.takeHeapSnapshot");
  await session.detach();
  return bytesBesideCode(JSON.parse(text));
}

type HeapSnapshot = {
  snapshot: { meta: { node_fields: string[]; node_types: [string[]] } };
  nodes: number[];
};

/** V8 goes on compiling functions as they get hot, which is no leak. */
function bytesBesideCode({ snapshot: { meta }, nodes }: HeapSnapshot): number {
  const [code, size] = [meta.node_types[0].indexOf("code"), meta.node_fields.indexOf("self_size")];
  let bytes = 0;
  for (let at = 0; at < nodes.length; at += meta.node_fields.length)
    if (nodes[at] !== code) bytes += nodes[at + size];
  return bytes;
}
