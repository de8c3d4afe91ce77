import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The program that the environment `variable` names, or else the first of `names` on PATH. */
export function findBrowser(variable, names) {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) =>
    names.map((name) => join(folder, name)),
  );
  const path = process.env[variable] ?? candidates.find((candidate) => existsSync(candidate));
  if (!path) throw new Error(`No ${names[0]} on PATH: install it, or set ${variable}`);
  return path;
}

/** Playwright's launch options for Chromium. */
export const chromiumOptions = () => ({
  executablePath: findBrowser('CHROMIUM_PATH', ['chromium', 'chromium-browser', 'google-chrome']),
  args: ['--disable-gpu', '--disable-quic'],
});
