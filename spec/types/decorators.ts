// Also compiled with experimentalDecorators, by experimental-decorators/tsconfig.json.
import { CPromise, type CanceledError, type TaskBody } from 'coscope';
import {
  ReactComponent,
  async,
  atomic,
  cancel,
  canceled,
  done,
  innerWeight,
  label,
  listen,
  progress,
  timeout,
} from 'coscope/decorators';
import { typeOf } from './assert.js';

@ReactComponent
class Api {
  limit = 5;

  @async @atomic @cancel @canceled @done @label @listen *bare(id: number): TaskBody<string> {
    return String(id);
  }

  @async()
  @atomic()
  @cancel()
  @canceled()
  @done()
  @label()
  @listen()
  async called(): Promise<void> {}

  @async({ timeout: 1, label: 'a', weight: 1, innerWeight: 2, atomic: 'detached', listen: ['a'] })
  @atomic('await')
  @cancel('why', Symbol())
  @listen([new AbortController(), AbortSignal.abort(), 'a'])
  @innerWeight(2)
  @label((api: Api) => String(api.limit))
  @timeout(function (this: Api) {
    return this.limit;
  })
  @progress((value, source, _data, api: Api) => {
    typeOf(value).is<number>();
    typeOf(source).is<CPromise<unknown>>();
    api.limit++;
  })
  @canceled(function* (this: Api, error) {
    typeOf(error).is<CanceledError>();
    yield CPromise.delay(this.limit);
  })
  @done((_value, isRejected) => typeOf(isRejected).is<boolean>())
  *configured(): TaskBody<void> {
    typeOf(yield* this.bare(1)).is<string>();
  }

  @async(100) static *create<T>(value: T): TaskBody<T> {
    return value;
  }
}

typeOf(CPromise.resolve(new Api().bare(1))).is<CPromise<string>>();
cancel.call(new Api(), 'why', 'a');

@ReactComponent({ subscribeAll: true, bindMethods: false })
export class Wrong {
  // @ts-expect-error it needs its argument
  @timeout *bare(): TaskBody {}
  // @ts-expect-error not a number
  @timeout('1') *text(): TaskBody {}
  // @ts-expect-error an unknown option
  @async({ timeot: 1 }) *option(): TaskBody {}
  // @ts-expect-error an unknown type
  @atomic('very') *shield(): TaskBody {}
  // @ts-expect-error not an id
  @listen(5) *id(): TaskBody {}
  // @ts-expect-error not a method
  @async field = 1;
}

// @ts-expect-error an unknown option
ReactComponent({ bind: true });
