import { Alarm, isSet, keepAlive } from '../../support/alarm.js';

/**
 * A time limit that can be stopped and started. Not a task's timeout, because it has to outlive the
 * task, and must then not keep the process alive for a response that nobody reads.
 */
export class Deadline {
  #left: number;
  readonly #alarm: Alarm;

  constructor(ms: number, expire: () => void) {
    this.#left = ms;
    this.#alarm = new Alarm(expire);
  }

  start(keepsAlive: boolean): void {
    if (!isSet(this.#alarm)) this.#alarm.set(this.#left);
    keepAlive(this.#alarm, keepsAlive);
  }

  stop(): void {
    if (isSet(this.#alarm)) this.#left = Math.max(0, Math.ceil(this.#alarm.timeLeft()));
    this.#alarm.stop();
  }
}
