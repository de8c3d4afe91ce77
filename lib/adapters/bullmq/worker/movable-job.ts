import { Job } from 'bullmq';

/**
 * A job that knows whether its body has moved it, as to the delayed jobs. That gives up the lock,
 * and a look at Redis could not tell it from a lock that was lost.
 */
export class MovableJob extends Job {
  #isMoved = false;

  /** It is true during the move too, as a look may be answered first. */
  get isMoved(): boolean {
    return this.#isMoved;
  }

  override moveToDelayed(...args: Parameters<Job['moveToDelayed']>): Promise<void> {
    return this.#note(super.moveToDelayed(...args));
  }

  override moveToWait(...args: Parameters<Job['moveToWait']>): Promise<number> {
    return this.#note(super.moveToWait(...args));
  }

  override moveToWaitingChildren(
    ...args: Parameters<Job['moveToWaitingChildren']>
  ): Promise<boolean> {
    return this.#note(super.moveToWaitingChildren(...args));
  }

  async #note<Reply>(move: Promise<Reply>): Promise<Reply> {
    let hasMoved = this.#isMoved;
    this.#isMoved = true;
    try {
      const reply = await move;
      // A parent stays where it is if no child is left to wait for.
      hasMoved ||= reply !== false;
      return reply;
    } finally {
      this.#isMoved = hasMoved;
    }
  }
}
