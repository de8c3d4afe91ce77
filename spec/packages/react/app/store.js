// Work that lasts until a test ends it, so that nothing depends on how fast the machine is.
import { CPromise } from 'coscope';

export const log = [];
export const requests = new Map();

export function request(name) {
  log.push(`start ${name}`);
  const task = new CPromise().onCancel((error) => log.push(`${error.code} ${name}`));
  requests.set(String(name), task);
  return task;
}
