import type { ReactNode } from 'react';
import type { EventReport, Page } from '../api/answers.ts';
import { endpoint } from '../api/client.ts';
import { useAnswer, useMay } from '../api/hooks.ts';
import { EventForm, Fates } from '../parts/event-form.tsx';
import { Badge, Table, Time } from '../parts/facts.tsx';
import { Empty, Loaded } from '../parts/notices.tsx';
import { Card, Screen } from '../parts/screen.tsx';

export function EventsPage(): ReactNode {
  const recent = useAnswer<Page<EventReport>>(endpoint(['events']));
  const maySend = useMay('send');
  return (
    <Screen title="Events" subtitle="What came in lately, and what became of it.">
      <div className={maySend ? 'columns with-aside' : ''}>
        <Card title="Recent events">
          <Loaded from={recent}>{({ items }) => <Reports reports={items} />}</Loaded>
        </Card>
        {maySend && (
          <Card title="Send an event">
            <div className="padded">
              <EventForm draft={{}} />
            </div>
          </Card>
        )}
      </div>
    </Screen>
  );
}

function Reports({ reports }: { reports: readonly EventReport[] }): ReactNode {
  if (reports.length === 0) return <Empty title="No events yet">Those that arrive over HTTP or Kafka show here.</Empty>;
  return (
    <Table columns={['Event', 'Outcome', 'Why', 'Arrived']}>
      {reports.map((report) => (
        <tr key={JSON.stringify([report.source, report.id, report.at])}>
          <td>
            <strong>{report.type}</strong>
            <small className="clipped" title={`${report.id} from ${report.source}`}>
              {report.source} · {report.id}
            </small>
          </td>
          <td>
            <Badge status={report.outcome} />
          </td>
          <td>
            <Fates report={report} />
          </td>
          <td>
            <Time at={report.at} />
          </td>
        </tr>
      ))}
    </Table>
  );
}
