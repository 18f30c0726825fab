export { checkEvent } from './check.ts';
export { type HttpMessage, readHttpEvents, writeHttpEvent } from './http.ts';
export { type KafkaMessage, readKafkaEvent, writeKafkaEvent } from './kafka.ts';
export { decodeCharset, labelUtf8, type MediaType, mediaTypeOf } from './media-type.ts';
export { type ContentMode, structuredType } from './message.ts';
export { isJsonText, readJson, refusalOf, tooLarge } from './payload.ts';
