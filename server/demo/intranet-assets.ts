const STYLE = `
:root {
  color-scheme: light dark;
  --accent: light-dark(#0f6b5c, #6fd6c1);
  --muted: light-dark(#55606b, #a5afb9);
  --line: light-dark(#dde2e7, #323940);
  --card: light-dark(#fff, #1f2429);
  background: light-dark(#f4f6f8, #15191d);
  color: light-dark(#1a2027, #e8ecef);
  font: 16px/1.5 system-ui, sans-serif;
}
[data-scheme="NTLM"] { --accent: light-dark(#3b4fc0, #a5b2ff); }
body { margin: 0; }
header {
  display: flex; flex-wrap: wrap; align-items: center; gap: 12px 32px; padding: 14px 32px;
  background: var(--card); border-top: 4px solid var(--accent); border-bottom: 1px solid var(--line);
}
header strong { display: flex; align-items: center; gap: 10px; font-size: 18px; }
nav { display: flex; flex: 1; gap: 22px; white-space: nowrap; }
nav a { color: var(--muted); text-decoration: none; }
nav a:hover, nav a[aria-current] { color: var(--accent); text-decoration: underline 2px; text-underline-offset: 8px; }
#user { padding: 3px 14px; border: 1px solid var(--accent); border-radius: 20px; color: var(--accent); font-weight: 600; }
main { max-width: 900px; margin: 0 auto; padding: 48px 32px; }
h1 { margin: 0; font-size: 34px; line-height: 1.2; letter-spacing: -0.02em; }
h2 { margin: 0 0 8px; font-size: 16px; }
p { margin: 8px 0; color: var(--muted); }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(280px, 1fr)); gap: 20px; margin-top: 32px; }
section { padding: 20px 24px; background: var(--card); border: 1px solid var(--line); border-radius: 12px; }
table { width: 100%; border-collapse: collapse; font-size: 15px; font-variant-numeric: tabular-nums; }
th, td { padding: 8px 0; border-top: 1px solid var(--line); text-align: left; font-weight: 400; overflow-wrap: anywhere; }
td:last-child { text-align: right; font-weight: 600; color: var(--accent); }
td:last-child:is(.failure, .throttled) { color: light-dark(#b3261e, #ff9d94); }
#style::after { content: "Loaded"; }
button {
  margin-top: 8px; padding: 8px 16px; border: 0; border-radius: 8px; cursor: pointer;
  background: var(--accent); color: var(--card); font: inherit; font-weight: 600;
}
`;

const SCRIPT = `
function report(id, loading) {
  const cell = document.getElementById(id);
  const show = (text, className) => cell && Object.assign(cell, { textContent: text, className });
  loading.then(() => show("Loaded", ""), () => show("Failed", "failure"));
}
report("script", Promise.resolve());
report("image", document.images[0].decode());
report("fetch", fetch("/whoami").then((response) => response.json()));
`;

const LOGO = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 28 28">
<rect width="28" height="28" rx="7" fill="#44505c"/>
<path d="M7 21v-9h4v9zm5 0V7h4v14zm5 0v-6h4v6z" fill="#fff"/>
</svg>`;

/** The demo sites' subresources, by path. They are text here so that the package needs no further files. */
export const ASSETS = new Map([
  ["/style.css", { type: "text/css", body: STYLE }],
  ["/app.js", { type: "text/javascript", body: SCRIPT }],
  ["/logo.svg", { type: "image/svg+xml", body: LOGO }],
]);
