// The code in React's guides, so that tests run what they show, and the components in components/.
import { readFileSync, readdirSync } from 'node:fs';

const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8');
const pages = ['react', 'react-actions', 'react-tools']
  .map((name) => read(`../../../docs/${name}.md`))
  .join('');

export const blocksOf = (language) =>
  [...pages.matchAll(new RegExp('```' + language + '\\n(.*?)```', 'gs'))].map(([, code]) => code);

const files = readdirSync(new URL('components', import.meta.url));

/** The source of each component, by its name. */
export const examples = Object.fromEntries(
  [...blocksOf('jsx'), ...files.map((name) => read(`components/${name}`))].map((code) => [
    /export function (\w+)/.exec(code)[1],
    code,
  ]),
);
