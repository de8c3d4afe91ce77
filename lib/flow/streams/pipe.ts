/*
 * What is behind a channel, a subscription and a producer. Every item goes through the buffer, if
 * only for a moment, and every change ends in `#flow`, which moves whatever can move.
 */
import { onUnclaimed } from '../../core/hooks/unclaimed.js';
import { excuseFailure } from '../../core/hooks/waiters.js';
import { CPromise, CanceledError } from '../../core/index.js';
import { hasMethod } from '../../support/check.js';
import { resolved } from '../../support/native-promise.js';
import { WaitQueue } from '../queue/wait-queue.js';
import { ChannelClosedError, ChannelOverflowError } from './errors.js';
import { ItemBuffer } from './item-buffer.js';
import type { Overflow } from './types.js';

export interface Ending {
  /** Whether senders reject with `reason`, and readers too once the buffer is empty. */
  readonly isFailure?: boolean;
  readonly reason?: unknown;
  /** The reading loop has left. That is no fault of the senders, so they are only canceled. */
  readonly isAbandoned?: boolean;
  /** Whether the items of waiting senders are let in, rather than refused. */
  readonly flushes?: boolean;
}

/** What a reader's task fulfils with: the item, or an iterator's result. */
const enum Form {
  Item,
  Step,
}

export class Pipe<Item> {
  ending: Ending | undefined;
  /** Whether a reader has been told of the ending. */
  isEndSeen = false;
  /** Called when an item has left the buffer for a reader. It must run no user code. */
  onTaken: (() => void) | undefined;
  readonly #buffer = new ItemBuffer<Item>();
  readonly #senders = new WaitQueue<Item>(() => this.#flow());
  readonly #readers = new WaitQueue<Form>(() => this.#flow());
  readonly #capacity: number;
  readonly #overflow: Overflow;
  readonly #name: string;
  readonly #onEnd: (() => void) | undefined;

  /** `name` is what the error of an overflow calls the channel. */
  constructor(capacity: number, overflow: Overflow, name = 'The channel', onEnd?: () => void) {
    this.#capacity = capacity;
    this.#overflow = overflow;
    this.#name = name;
    this.#onEnd = onEnd;
  }

  get size(): number {
    return this.#buffer.size;
  }

  trySend(item: Item): boolean {
    // Readers and senders that are waiting already must be served before this item goes in.
    this.#flow();
    if (this.ending) return false;
    if (!this.#hasRoom() && !this.#makeRoom()) return false;
    this.#buffer.push(item);
    this.#flow();
    return true;
  }

  send(item: Item): CPromise<void> {
    if (this.trySend(item)) return CPromise.resolve();
    if (this.ending) return rejectSender(new CPromise(), this.ending) as CPromise<void>;
    if (this.#overflow !== 'wait') return CPromise.resolve();
    return this.#senders.add(new CPromise().label('send'), item).turn as CPromise<void>;
  }

  receive(): CPromise<Item> {
    return this.#read(Form.Item) as CPromise<Item>;
  }

  next(): CPromise<IteratorResult<Item, undefined>> {
    return this.#read(Form.Step) as CPromise<IteratorResult<Item, undefined>>;
  }

  /** Closes the pipe. Only the first call counts. */
  end(ending: Ending): void {
    if (this.ending) return;
    this.ending = ending;
    const senders = this.#senders.takeAll();
    if (ending.flushes) for (const { value } of senders) this.#buffer.push(value);
    this.#onEnd?.();
    for (const { turn } of senders) {
      if (ending.flushes) turn.resolve(undefined);
      else rejectSender(turn, ending);
    }
    this.#flow();
  }

  #hasRoom(): boolean {
    return this.#buffer.size < this.#capacity || this.#readers.hasReady();
  }

  /** Applies the policy to a full buffer, and returns whether the new item may go in. */
  #makeRoom(): boolean {
    if (this.#overflow === 'fail') {
      const reason = new ChannelOverflowError(
        `${this.#name} has more than ${this.#capacity} unread items. ` +
          'Read them faster, or choose another capacity or overflow',
      );
      this.end({ reason, isFailure: true });
    }
    return this.#overflow === 'dropOldest' && this.#buffer.size > 0 && !!this.#buffer.take();
  }

  #read(form: Form): CPromise {
    const task = new CPromise().label('receive');
    if (this.#buffer.size && !this.#readers.hasReady()) this.#deliver(task, form);
    else this.#readers.add(task, form);
    this.#flow();
    return task;
  }

  #deliver(reader: CPromise, form: Form): void {
    const taken = this.#buffer.take();
    const { item } = taken;
    // `receive` rejects with an item that is a rejected promise. Given back, it would do so for ever.
    if (form === Form.Step || !hasMethod(item, 'then')) {
      onUnclaimed(reader, () => {
        this.#buffer.putBack(taken);
        void resolved.then(() => this.#flow());
      });
    }
    this.onTaken?.();
    reader.resolve(form === Form.Step ? { done: false, value: item } : item);
  }

  /** A task is settled last in each move, because its listeners may call into this pipe again. */
  #flow(): void {
    for (;;) {
      if (this.#buffer.size && this.#readers.hasReady()) {
        const { turn, value: form } = this.#readers.take();
        this.#deliver(turn, form);
      } else if (this.#senders.size && this.#hasRoom() && this.#senders.hasReady()) {
        const { turn, value: item } = this.#senders.take();
        this.#buffer.push(item);
        turn.resolve(undefined);
      } else break;
    }
    const { ending } = this;
    if (!ending || this.#buffer.size || !this.#readers.size) return;
    for (const { turn, value: form } of this.#readers.takeAll()) {
      this.isEndSeen = true;
      if (form === Form.Step && !ending.isFailure) turn.resolve({ done: true, value: undefined });
      else rejectForEnding(turn, ending);
    }
  }
}

function rejectForEnding(task: CPromise, ending: Ending): CPromise {
  if (ending.isFailure) return task.reject(ending.reason);
  // To close a channel and then cancel its users is an ordinary shutdown, and nothing to report.
  excuseFailure(task);
  return task.reject(new ChannelClosedError());
}

const rejectSender = (task: CPromise, ending: Ending): CPromise =>
  ending.isAbandoned
    ? task.reject(new CanceledError('the consumer has left'))
    : rejectForEnding(task, ending);
