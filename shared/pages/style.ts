import { type Html, html } from './html.ts';

/** WCAG 2.2, relative luminance, of `#rrggbb`. */
function luminance(color: string): number {
  return [0.2126, 0.7152, 0.0722].reduce((sum, weight, index) => {
    const value = Number.parseInt(color.slice(1 + 2 * index, 3 + 2 * index), 16) / 255;
    return sum + weight * (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
  }, 0);
}

/** Whatever the brand's colour, all text keeps the contrast of 4.5 that WCAG 2.2 asks for in 1.4.3. */
function palette(color: string): Html {
  const againstWhite = 1.05 / (luminance(color) + 0.05);
  // Links also stand on light grey, so they need some room.
  const accent = againstWhite >= 5.5 ? color : '#17202c';
  return html`--brand: ${color}; --on-brand: ${againstWhite >= 4.5 ? '#fff' : '#000'}; --accent: ${accent};`;
}

export function styleFor(color: string): Html {
  return html`
:root { ${palette(color)} --ink: #17202c; --quiet: #4d5868; --line: #d9dee6; --wash: #f3f5f8; color-scheme: light; }
* { box-sizing: border-box; }
body { margin: 0; background: var(--wash); color: var(--ink); font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
header { border-top: .375rem solid var(--brand); border-bottom: 1px solid var(--line); background: #fff; }
header div, main, footer { max-width: 32rem; margin-inline: auto; }
header div { display: flex; align-items: center; gap: .75rem; min-height: 4rem; padding: .75rem 2rem; font-size: 1.2rem; font-weight: 700; }
header img { height: 2.5rem; max-width: 50%; object-fit: contain; }
main { margin-top: 2rem; padding: 2rem; border: 1px solid var(--line); border-radius: .75rem; background: #fff; }
footer { padding: 1.25rem 2rem 2rem; color: var(--quiet); font-size: .875rem; }
h1 { margin: 0 0 .75rem; font-size: 1.6rem; line-height: 1.25; }
h2 { margin: 0; font-size: 1.1rem; }
p { margin: 0 0 1rem; }
main > :last-child { margin-bottom: 0; }
a { color: var(--accent); text-underline-offset: .15em; }
code { font-size: .875rem; }
label { display: block; margin: 1rem 0 .25rem; font-weight: 600; }
input, select { width: 100%; min-height: 3rem; padding: .6rem .75rem; border: 1px solid #687486; border-radius: .375rem; background: #fff; color: inherit; font: inherit; }
input[aria-invalid] { border: 2px solid #a3161a; }
#otp { font-size: 1.4rem; letter-spacing: .25em; }
button, .button { display: block; width: 100%; min-height: 3rem; margin-top: 1.5rem; padding: .625rem 1.25rem; border: 2px solid var(--brand); border-radius: .375rem; background: var(--brand); color: var(--on-brand); font: inherit; font-weight: 600; text-align: center; text-decoration: none; cursor: pointer; }
button:hover, .button:hover { text-decoration: underline; }
.secondary { margin-top: .75rem; border-color: var(--accent); background: #fff; color: var(--accent); }
:focus-visible { outline: 3px solid var(--ink); outline-offset: 2px; }
input:focus-visible, select:focus-visible { outline-color: var(--accent); outline-offset: -1px; }
[role=status]:focus-visible { outline: none; }
.quiet { color: var(--quiet); font-size: .9375rem; }
.access { margin: 0 0 1rem; padding: 0; list-style: none; }
.access li { position: relative; padding-block: .375rem; padding-inline-start: 1.75rem; }
.access li::before { position: absolute; inset-block-start: .65rem; inset-inline-start: .35rem; width: .3rem; height: .65rem; border: solid var(--accent); border-width: 0 2px 2px 0; transform: rotate(45deg); content: ''; }
.links { margin: 0 0 1rem; padding: 0; list-style: none; }
.links a { display: inline-block; padding-block: .25rem; }
.note, [role=alert], [role=status] { padding: .75rem 1rem; border-inline-start: .25rem solid var(--accent); border-radius: .25rem; background: var(--wash); }
.warning { border-color: #9a6700; background: #fff8e1; }
[role=alert] { border-color: #a3161a; background: #fcefef; }
[role=status] { border-color: #1a7f37; background: #ecf8ef; }
.grant { margin-bottom: 1rem; padding: 1.25rem; border: 1px solid var(--line); border-radius: .5rem; }
.grant p { margin-bottom: .25rem; }
.grant .quiet { margin-bottom: .75rem; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .25rem 1rem; margin: 0; }
dt { color: var(--quiet); }
dd { margin: 0; }
.particulars { grid-template-columns: fit-content(40%) 1fr; margin-top: .5rem; padding: .75rem 1rem; border: 1px solid var(--line); border-radius: .5rem; }
.particulars dd { overflow: hidden; font-weight: 700; }
.details { margin-top: 1.5rem; padding-top: 1rem; border-top: 1px solid var(--line); }
.details h2 { font-size: inherit; }
.details p { margin: 0; }
.unseen { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); white-space: nowrap; }
@media (max-width: 34rem) {
  body { background: #fff; }
  header div, footer { padding-inline: 1.25rem; }
  main { margin-top: 0; padding: 1.5rem 1.25rem; border: 0; }
}
`;
}
