import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Playwright's launch options for the Chromium named by CHROMIUM_PATH, or else found on PATH. */
export function chromiumOptions() {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) =>
    ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
  );
  const executablePath = process.env.CHROMIUM_PATH ?? candidates.find((path) => existsSync(path));
  if (!executablePath) throw new Error('No Chromium on PATH: install it, or set CHROMIUM_PATH');
  return { executablePath, args: ['--disable-gpu', '--disable-quic'] };
}
