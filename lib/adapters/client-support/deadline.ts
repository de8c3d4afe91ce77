import { LONGEST_TIMEOUT } from '../../support/limits.js';

/**
 * A time limit that can be stopped and started. Not a task's timeout, because it has to outlive the
 * task, and must then not keep the process alive for a response that nobody reads.
 */
export class Deadline {
  #left: number;
  #since = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  readonly #expire: () => void;

  constructor(ms: number, expire: () => void) {
    this.#left = ms;
    this.#expire = expire;
  }

  start(keepsAlive: boolean): void {
    this.stop();
    const onTime = this.#left > LONGEST_TIMEOUT ? () => this.start(keepsAlive) : this.#expire;
    this.#since = performance.now();
    this.#timer = setTimeout(onTime, Math.min(this.#left, LONGEST_TIMEOUT));
    if (!keepsAlive) (this.#timer as { unref?(): void }).unref?.();
  }

  stop(): void {
    if (this.#timer === undefined) return;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#left = Math.max(0, this.#left - (performance.now() - this.#since));
  }
}
