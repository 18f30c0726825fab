import { ReadBuffer, serializeMessage } from '@modelcontextprotocol/sdk/shared/stdio.js';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import type { JSONRPCMessage } from '@modelcontextprotocol/sdk/types.js';
import { within } from '#runtime';
import { failure } from '../failure.ts';
import { excerpt } from '../masking.ts';
import { type Launch, type Launched, launch } from '../process/launcher.ts';
import { type Conversation, tooLarge } from './conversation.ts';

const keptErrorLength = 16 * 1024;
const exitGraceMs = 500;

/** A server in a process of its own. The SDK's transport would pass on some of the worker's environment. */
export class ProcessTransport implements Transport {
  onmessage?: Transport['onmessage'];
  onclose?: Transport['onclose'];
  readonly #server: Launch;
  readonly #conversation: Conversation;
  #process: Launched | undefined;
  #isFinishing = false;

  constructor(server: Launch, conversation: Conversation) {
    this.#server = server;
    this.#conversation = conversation;
  }

  async start(): Promise<void> {
    const { what, request, options, signal, abort } = this.#conversation;
    const process = await launch(this.#server, options);
    this.#process = process;
    if (signal.aborted) process.kill();
    signal.addEventListener('abort', process.kill);

    const lines = new ReadBuffer({ maxBufferSize: Number.POSITIVE_INFINITY });
    let size = 0;
    let complaints = '';
    process.child.stdout.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size > options.limits.documentBytes) return abort(tooLarge(this.#conversation));
      lines.append(chunk);
      this.#deliver(lines);
    });
    process.child.stderr.setEncoding('utf8').on('data', (text: string) => {
      if (complaints.length < keptErrorLength) complaints += text;
    });
    void process.exited.then((code) => {
      if (this.#isFinishing) return;
      const said = excerpt(complaints, 500, request);
      abort(failure('runtime', `${what} failed: its server exited with code ${code}${said && `: ${said}`}`));
    });
  }

  async send(message: JSONRPCMessage): Promise<void> {
    this.#process?.child.stdin.write(serializeMessage(message));
  }

  /** Gives the server a moment to exit by itself. */
  async terminateSession(): Promise<void> {
    this.#isFinishing = true;
    this.#process?.child.stdin.end();
    if (this.#process) await within(exitGraceMs, this.#process.exited);
  }

  async close(): Promise<void> {
    this.#process?.kill();
    this.onclose?.();
  }

  #deliver(lines: ReadBuffer): void {
    for (;;) {
      try {
        const message = lines.readMessage();
        if (!message) return;
        this.onmessage?.(message);
      } catch {
        // Servers are known to print a banner or a log among their messages.
      }
    }
  }
}
