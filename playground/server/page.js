import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import serveFolder from 'koa-static';
import { build } from 'vite';

const root = fileURLToPath(new URL('..', import.meta.url));

export const buildPage = () => build({ root });

export const servePage = () => serveFolder(join(root, 'dist'));
