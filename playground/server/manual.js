// Serves the checkout's own manual as web pages, so that it always matches the code that runs.
import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { Marked } from 'marked';
import { gfmHeadingId } from 'marked-gfm-heading-id';

const ROOT = new URL('../../', import.meta.url);
// A dot may only begin the extension, so no path leads out of these folders.
const PATHS = /^\/(README\.md|CONTRIBUTING\.md|(docs|examples)(\/[\w-]+)+(\.\w+)?)$/;

const markdown = new Marked(gfmHeadingId());

const toPage = (text) => `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>The coscope manual</title>
<link rel="icon" href="/logo.svg">
<link rel="stylesheet" href="/manual.css">
<nav><a href="/">Playground</a> · <a href="/docs/README.md">Contents</a></nav>
<main>${markdown.parse(text)}</main>
</html>`;

export function* serveManual(ctx, next) {
  if (!PATHS.test(ctx.path)) return yield next();
  const extension = extname(ctx.path);
  if (!extension) return ctx.redirect(`${ctx.path}/README.md`);
  let file;
  try {
    file = yield readFile(new URL(`.${ctx.path}`, ROOT), { signal: this.signal });
  } catch (error) {
    if (error.code !== 'ENOENT') throw error;
    return yield next();
  }
  ctx.type = { '.md': 'html', '.png': 'png', '.svg': 'svg' }[extension] ?? 'text';
  ctx.body = extension === '.md' ? toPage(String(file)) : file;
}
