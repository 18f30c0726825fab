import { asText, isObject, type Json } from '#expressions';
import { mask } from '#kernel';
import type { Connector, Logger } from '#runtime';
import { maskedTexts } from '../masking.ts';
import type { ProtocolOptions } from '../options.ts';

const levels = new Map<string, keyof Logger>([
  ['trace', 'debug'],
  ['debug', 'debug'],
  ['warn', 'warn'],
  ['error', 'error'],
]);

/** Writes `{level, message}` to the engine's log. */
export function open({ logger }: ProtocolOptions): Connector {
  return {
    async call(request): Promise<Json> {
      const { level, message = null } = isObject(request.arguments) ? request.arguments : {};
      const shown = mask(message, maskedTexts(request));
      const fields = { instanceId: request.instanceId, task: request.task };
      logger[levels.get(String(level).toLowerCase()) ?? 'info'](fields, asText(shown));
      return null;
    },
    close: () => Promise.resolve(),
  };
}
