import { parse } from 'node:path';
import { unescape } from 'node:querystring';
import { UNPRINTABLE } from './printable.js';

/** The last part of the URL's path, made into the name of a plain, visible file. */
function nameFor(url) {
  const name = unescape(new URL(url).pathname.split('/').at(-1))
    .replace(UNPRINTABLE, '_')
    .replace(/[/\\:*?"<>|]/gu, '_')
    .replace(/^[.\s]+|[.\s]+$/g, '');
  // File systems take 255 bytes. The end is kept, for the extension's sake.
  const letters = [...name].slice(-200);
  while (Buffer.byteLength(letters.join('')) > 200 || letters[0] === '.') letters.shift();
  return letters.join('') || 'download';
}

/** A name for each URL. One that is taken gets a number, as in a browser: `notes (2).txt`. */
export function chooseNames(urls, existing) {
  // Some file systems tell neither case nor Unicode forms apart.
  const keyOf = (name) => name.normalize().toLowerCase();
  const taken = new Set(existing.map(keyOf));
  return urls.map((url) => {
    const { base, name, ext } = parse(nameFor(url));
    let choice = base;
    for (let copy = 2; taken.has(keyOf(choice)); copy++) choice = `${name} (${copy})${ext}`;
    taken.add(keyOf(choice));
    return choice;
  });
}
