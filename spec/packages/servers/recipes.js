// Runs the recipes of docs/servers.md as they are printed there.
import { readFileSync } from 'node:fs';
import { getRequestListener } from '@hono/node-server';
import { resolveFromRoot } from '../../support/servers/resolve.js';

const page = readFileSync(new URL('../../../docs/servers.md', import.meta.url), 'utf8');

const resolve = (name) =>
  name.startsWith('coscope') ? resolveFromRoot(name) : import.meta.resolve(name);

/** The `app` of the recipe under `heading`. */
export async function loadApp(heading, makeReport) {
  const [, code] = new RegExp(`^### ${heading}\n[^]*?^\`\`\`js fragment\n([^]*?)^\`\`\``, 'm').exec(
    page,
  );
  const IMPORT = /^(import .* from) '(.*)';$/gm;
  const imports = [...code.matchAll(IMPORT)].map(
    ([, names, from]) => `${names} '${resolve(from)}';`,
  );
  const source = `${imports.join('')} export default (makeReport) => { ${code.replace(IMPORT, '')} return [app]; };`;
  const create = await import(`data:text/javascript,${encodeURIComponent(source)}`);
  // In an array, since a Fastify app is a thenable.
  return create.default(makeReport);
}

/** Each makes a request listener of its recipe, given `makeReport` and a function for errors. */
export const recipes = {
  async Fastify(makeReport, report) {
    const [app] = await loadApp('Fastify', makeReport);
    app.log.error = (details) => report(details.err);
    await app.ready();
    return app.routing;
  },
  async Hono(makeReport, report) {
    const [app] = await loadApp('Hono', makeReport);
    const { error: print } = console;
    const { errorHandler } = app;
    // The recipe prints what it reports.
    app.onError((error, c) => {
      console.error = report;
      try {
        return errorHandler(error, c);
      } finally {
        console.error = print;
      }
    });
    return getRequestListener(app.fetch, { overrideGlobalObjects: false });
  },
};
