// A back end whose requests are answered by the test, through `globalThis.backEnd`.
import { CPromise } from 'coscope';

const log: string[] = [];
const open = new Map<string, { resolve(): void; reject(error: unknown): void }>();

function request(name: string, signal: AbortSignal): Promise<void> {
  log.push(`start ${name}`);
  return new Promise((resolve, reject) => {
    open.set(name, { resolve, reject });
    signal.onabort = () => open.delete(name) && log.push(`abort ${name}`);
  });
}

export const backEnd = {
  log,
  answer(name: string, failure?: string) {
    const { resolve, reject } = open.get(name)!;
    open.delete(name);
    if (failure) reject(new Error(failure));
    else resolve();
  },
};
Object.assign(globalThis, { backEnd });

export async function findWords(text: string, signal: AbortSignal): Promise<string[]> {
  await request(`?${text}`, signal);
  return [`${text}1`, `${text}2`];
}

export const upload = CPromise.promisify(function* (file: string) {
  this.innerWeight(4);
  for (let part = 0; part < 4; part++) yield request(`${file}${part}`, this.signal);
});
