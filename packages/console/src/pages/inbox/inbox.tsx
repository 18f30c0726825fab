import { type ReactNode, Suspense, useState } from 'react';
import type { ConversationView, Page, UserTaskView } from '../../api/answers.ts';
import { endpoint } from '../../api/client.ts';
import { useAnswer, useMe } from '../../api/hooks.ts';
import { go, link } from '../../navigation.ts';
import { Badge, Time } from '../../parts/facts.tsx';
import { Empty, Loaded, Loading } from '../../parts/notices.tsx';
import { Card, Choice, Screen } from '../../parts/screen.tsx';
import { capitalised } from '../../wording.ts';
import { NameForm } from '../sign-in.tsx';
import { Conversation } from './conversation.tsx';
import { Task } from './task.tsx';

type Kind = 'tasks' | 'conversations';

export function InboxPage({ kind: given, id }: { kind?: string; id?: string }): ReactNode {
  const me = useMe().data;
  const kind: Kind = given === 'conversations' ? given : 'tasks';
  const Detail = kind === 'tasks' ? Task : Conversation;
  if (me && me.user === null && !me.authentication) {
    return (
      <Screen title="Inbox">
        <div className="columns">
          <Card title="Whose inbox?">
            <div className="padded">
              <NameForm />
            </div>
          </Card>
        </div>
      </Screen>
    );
  }
  const choose = (chosen: string): void => go(link(['inbox', chosen.toLowerCase()]));
  const kinds = <Choice options={['Tasks', 'Conversations']} chosen={capitalised(kind)} onChoose={choose} />;
  return (
    <Screen title="Inbox" subtitle={`What waits for ${me?.user ?? 'you'}.`} actions={kinds}>
      <div className="columns with-list">
        <List key={kind} kind={kind} current={id} />
        <Suspense fallback={<Loading />}>
          {id ? <Detail key={id} id={id} /> : <Empty title="Nothing is open">Pick one from the list.</Empty>}
        </Suspense>
      </div>
    </Screen>
  );
}

function List({ kind, current }: { kind: Kind; current?: string }): ReactNode {
  const [status, setStatus] = useState('Open');
  const [cursor, setCursor] = useState<string>();
  const page = useAnswer<Page<UserTaskView | ConversationView>>(
    endpoint([kind], { status: status.toLowerCase(), cursor }),
  );
  function choose(chosen: string): void {
    setStatus(chosen);
    setCursor(undefined);
  }
  return (
    <Card title={capitalised(kind)} tools={<Choice options={['Open', 'All']} chosen={status} onChoose={choose} />}>
      <Loaded from={page}>
        {({ items, next }) => (
          <>
            {items.length === 0 && <Empty title="All done">No {kind} wait for you.</Empty>}
            {items.map((item) => (
              <a
                key={item.id}
                className="item"
                href={link(['inbox', kind, item.id])}
                aria-current={item.id === current}
              >
                <span>
                  <strong>{'agentName' in item ? item.agentName : item.name}</strong>
                  <small>
                    {item.workflow.name} · <Time at={item.createdAt} />
                  </small>
                </span>
                <Badge status={'overdue' in item && item.overdue && item.status === 'open' ? 'overdue' : item.status} />
              </a>
            ))}
            {(next ?? cursor) && (
              <button type="button" className="item" onClick={() => setCursor(next ?? undefined)}>
                {next ? 'Next page →' : '← First page'}
              </button>
            )}
          </>
        )}
      </Loaded>
    </Card>
  );
}
