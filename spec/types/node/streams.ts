import type { ChildProcess } from 'node:child_process';
import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { Readable } from 'node:stream';
import type { ReadableStream as NodeWebStream } from 'node:stream/web';
import { CPromise } from 'coscope';
import { each, produce, subscribe } from 'coscope/streams';
import type { Channel } from 'coscope/streams';
import type { RawData, WebSocket } from 'ws';
import { typeOf } from '../assert.js';

declare const ws: WebSocket;
declare const socket: Socket;
declare const child: ChildProcess;
declare const web: NodeWebStream<string>;

// `ws` has `onmessage` too, but what `on` gives is what arrives.
typeOf(subscribe(ws, 'message')).is<Channel<RawData>>();
typeOf(CPromise.waitFor(ws, 'pong')).is<CPromise<Buffer>>();
typeOf(CPromise.waitFor(ws, 'open')).is<CPromise<undefined>>();
typeOf(CPromise.waitFor(ws, 'mine')).is<CPromise<unknown>>();
typeOf(CPromise.waitFor(socket, 'close')).is<CPromise<boolean>>();
typeOf(CPromise.waitFor(child, 'exit')).is<CPromise<number | null>>();
typeOf(CPromise.waitFor<string>(ws, 'message')).is<CPromise<string>>();

const typed = new EventEmitter<{ tick: [count: number]; name: [text: string, length: number] }>();
typeOf(subscribe(typed, 'tick')).is<Channel<number>>();
typeOf(CPromise.waitFor(typed, 'name')).is<CPromise<string>>();
typeOf(CPromise.waitFor(new EventEmitter(), 'tick')).is<CPromise<unknown>>();
typeOf(CPromise.waitFor(new EventEmitter(), Symbol())).is<CPromise<unknown>>();
typeOf(CPromise.waitFor(JSON.parse(''), 'tick')).is<CPromise<unknown>>();

each(socket, (chunk: Buffer) => chunk.length);
each(web, (item) => typeOf(item).is<string>());
Readable.from(produce<string>((emit) => emit('a')));
