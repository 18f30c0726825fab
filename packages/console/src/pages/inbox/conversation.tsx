import { type FormEvent, type ReactNode, useEffect, useRef, useState } from 'react';
import type { ConversationView } from '../../api/answers.ts';
import { endpoint, post } from '../../api/client.ts';
import { useAnswer, useWork } from '../../api/hooks.ts';
import { Badge, Time } from '../../parts/facts.tsx';
import { Failure, Loaded } from '../../parts/notices.tsx';
import { Card } from '../../parts/screen.tsx';

type Message = ConversationView['messages'][number];

export function Conversation({ id }: { id: string }): ReactNode {
  const fetched = useAnswer<ConversationView>(endpoint(['conversations', id]));
  return (
    <div className="stack">
      <Loaded from={fetched}>
        {({ agentName, status, suspended, messages }) => (
          <Card title={agentName} tools={<Badge status={suspended ? 'suspended' : status} />}>
            <Messages messages={messages} />
            {status === 'open' && <Composer id={id} />}
          </Card>
        )}
      </Loaded>
    </div>
  );
}

function Messages({ messages }: { messages: readonly Message[] }): ReactNode {
  const list = useRef<HTMLUListElement>(null);
  const { length } = messages;
  useEffect(() => {
    list.current?.children[length - 1]?.scrollIntoView({ block: 'nearest' });
  }, [length]);
  const numbered = messages.map((message, number) => ({ ...message, number }));
  return (
    <ul className="chat" ref={list} aria-label="Messages" aria-live="polite">
      {numbered.map(({ number, role, text, media, at }) => (
        <li key={number} className={role === 'user' ? 'own' : ''}>
          {text}
          {media.map((item) => (
            <Attachment key={JSON.stringify(item)} media={item} />
          ))}
          <small>
            <Time at={at} />
          </small>
        </li>
      ))}
    </ul>
  );
}

/** Nothing is fetched from elsewhere: a picture shows only if the message holds it, and a URL is a link. */
function Attachment({
  media: { url, base64Data, mimeType = '', description },
}: {
  media: Message['media'][number];
}): ReactNode {
  const name = description ?? url ?? (mimeType || 'An attachment');
  if (base64Data && /^image\/(?:png|jpeg|gif|webp)$/.test(mimeType))
    return <img src={`data:${mimeType};base64,${base64Data}`} alt={name} />;
  if (!url || !/^https?:\/\//i.test(url)) return <small>{name}</small>;
  return (
    <p>
      <a href={url} target="_blank" rel="noreferrer">
        {name}
      </a>
    </p>
  );
}

function Composer({ id }: { id: string }): ReactNode {
  const [text, setText] = useState('');
  const { busy, error, run } = useWork();
  function send(event: FormEvent): void {
    event.preventDefault();
    run(() => post(endpoint(['conversations', id, 'messages']), { text }).then(() => setText('')));
  }
  return (
    <>
      <Failure error={error} />
      <form className="row padded" onSubmit={send}>
        <input
          className="grow"
          aria-label="Message"
          placeholder="Your answer"
          value={text}
          readOnly={busy}
          onChange={({ target }) => setText(target.value)}
        />
        <button type="submit" className="primary" disabled={busy || text.trim() === ''}>
          Send
        </button>
      </form>
    </>
  );
}
