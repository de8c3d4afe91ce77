// Copies the built package in as npm would install it. A link would find the React of the root.
import { cpSync, rmSync } from 'node:fs';

const target = new URL('../node_modules/coscope/', import.meta.url);
rmSync(target, { recursive: true, force: true });
for (const name of ['package.json', 'dist']) {
  cpSync(new URL(`../../../../${name}`, import.meta.url), new URL(name, target), {
    recursive: true,
  });
}
