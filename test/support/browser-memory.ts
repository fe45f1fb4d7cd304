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
  await session.send("HeapProfiler.collectGarbage");
  const { usedSize } = await session.send("Runtime.getHeapUsage");
  await session.detach();
  return usedSize;
}
