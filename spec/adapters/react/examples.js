// The code in docs/react.md, so that tests run what the page shows.
import { readFileSync } from 'node:fs';

const page = readFileSync(new URL('../../../docs/react.md', import.meta.url), 'utf8');

export const blocksOf = (language) =>
  [...page.matchAll(new RegExp('```' + language + '\\n(.*?)```', 'gs'))].map(([, code]) => code);

/** The source of each component, by its name. */
export const examples = Object.fromEntries(
  blocksOf('jsx').map((code) => [/export function (\w+)/.exec(code)[1], code]),
);
