/** The colours and type of every page. */
export const BASE_STYLE = `
:root { color-scheme: light dark; --page: #f6f7f9; --card: #fff; --ink: #1b1f24; --soft: #555e6a; --line: #d5dae1; --kept: #e0edff; --found: #fff1cc; --accent: #0b57c9; }
@media (prefers-color-scheme: dark) { :root { --page: #0f1318; --card: #191f27; --ink: #e7ebf0; --soft: #a3aebb; --line: #343d49; --kept: #17304f; --found: #443510; --accent: #86b7ff; } }
* { box-sizing: border-box; }
body { margin: 0 auto; max-width: 72rem; padding: 1rem; background: var(--page); color: var(--ink); font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1, h2, p, dl, dd { margin: 0; }
`;

export const STYLE = `${BASE_STYLE}h2 { font: 600 1.1rem ui-monospace, monospace; }
header p, dt, th, .number, .meta { color: var(--soft); }
form { display: flex; flex-wrap: wrap; gap: .5rem 1rem; align-items: center; margin: 1rem 0; }
select { font: inherit; min-height: 2.5rem; max-width: 14rem; margin-left: .3rem; }
:focus-visible { outline: 3px solid var(--accent); outline-offset: 2px; }
article { display: grid; grid-template-columns: minmax(0, 1fr); gap: .6rem; margin: 1rem 0; padding: 1rem; background: var(--card); border: 1px solid var(--line); border-radius: .5rem; }
article[data-state=open] { border-left: 4px solid var(--accent); }
[hidden] { display: none !important; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 0 1rem; }
summary { cursor: pointer; padding: .3rem 0; }
table { width: 100%; table-layout: fixed; border-collapse: collapse; border: 1px solid var(--line); font: .85rem/1.45 ui-monospace, monospace; tab-size: 4; }
th { text-align: left; font-family: system-ui, sans-serif; border-bottom: 1px solid var(--line); }
td, th { padding: .05rem .4rem; vertical-align: top; }
td { white-space: pre-wrap; }
col.number { width: 3.4rem; }
td.number { text-align: right; user-select: none; }
tbody + tbody { border-top: 3px double var(--line); }
.kept { background: var(--kept); }
.found { background: var(--found); }
code { display: block; padding: .3rem .5rem; background: var(--page); border-radius: .3rem; font-size: .85rem; user-select: all; }
@media (max-width: 36rem) { body { padding: .5rem; } article { padding: .6rem; } dl { grid-template-columns: 1fr; } col.number { width: 2.2rem; } table { font-size: .72rem; } }
`;

export const SCRIPT = `
const form = document.querySelector('form');
function filter() {
  const chosen = [...form.querySelectorAll('select')].filter((select) => select.value);
  const all = [...document.querySelectorAll('article')];
  for (const article of all) article.hidden = chosen.some((select) => article.dataset[select.name] !== select.value);
  form.querySelector('output').value = 'Showing ' + all.filter((article) => !article.hidden).length + ' of ' + all.length;
}
if (form) {
  form.hidden = false;
  form.addEventListener('change', filter);
  filter();
}
`;
