import { type ReactNode, Suspense } from 'react';
import type { Drawn } from '../api/answers.ts';
import type { Fetched } from '../api/hooks.ts';
import { Diagram, type Overlay } from './diagram.tsx';
import { Editor } from './lazy.ts';
import { Loaded, Loading } from './notices.tsx';
import { Card, Choice } from './screen.tsx';

/** Where the source is open. Without one, the diagram shows. */
export type Cursor = { line: number } | undefined;

interface WorkflowCardProps extends Overlay {
  drawn: Fetched<Drawn>;
  cursor: Cursor;
  onCursor(cursor: Cursor): void;
}

export function WorkflowCard({ drawn, cursor, onCursor, ...overlay }: WorkflowCardProps): ReactNode {
  const choose = (side: string): void => onCursor(side === 'Source' ? { line: 1 } : undefined);
  return (
    <Card
      title="Workflow"
      tools={<Choice options={['Diagram', 'Source']} chosen={cursor ? 'Source' : 'Diagram'} onChoose={choose} />}
    >
      <Loaded from={drawn}>
        {(outline) =>
          cursor ? (
            <Suspense fallback={<Loading />}>
              <Editor key={outline.digest} initial={outline.text} focus={cursor} />
            </Suspense>
          ) : (
            <Diagram outline={outline} onPick={({ line = 1 }) => onCursor({ line })} {...overlay} />
          )
        }
      </Loaded>
    </Card>
  );
}
