import { AggregatorRegistry, collectDefaultMetrics, Registry } from 'prom-client';
import { endings, type Histogram, type Measurements, type PartitionLoad, type Survey } from '#runtime';

interface Sample {
  readonly value: number;
  readonly labels: Readonly<Record<string, string | number>>;
  readonly metricName?: string;
}

/** A metric in prom-client's JSON form. */
interface Family {
  readonly name: string;
  readonly help: string;
  readonly type: 'counter' | 'gauge' | 'histogram';
  readonly values: readonly Sample[];
}

const ofProcess = new Registry();
collectDefaultMetrics({ register: ofProcess });

export const { contentType } = ofProcess;

/** The engine counts by itself, so prom-client only has to write the numbers out. */
export async function expose(measurements: Measurements, survey?: Survey): Promise<string> {
  const families = [...familiesOf(measurements), ...kafkaFamilies(survey)].map((family) => ({
    ...family,
    aggregator: 'first',
  }));
  return `${await AggregatorRegistry.aggregate([families]).metrics()}\n${await ofProcess.metrics()}`;
}

function familiesOf({ tally, partitions }: Measurements): Family[] {
  const workflows = [...tally.workflows];
  const started = workflows.map(([workflow, counts]) => sample(counts.started, { workflow }));
  const ended = workflows.flatMap(([workflow, counts]) =>
    endings.map((status) => sample(counts[status], { workflow, status })),
  );
  const depths = partitions.flatMap(({ partition, lanes }) =>
    lanes.map(({ lane, depth }) => sample(depth, { partition, lane })),
  );
  const each = (figure: Exclude<keyof PartitionLoad, 'lanes'>): Sample[] =>
    partitions.map((load) => sample(load[figure], { partition: load.partition }));

  return [
    counter('millrace_instances_started_total', 'Instances started', started),
    counter('millrace_instances_ended_total', 'Instances ended', ended),
    counter('millrace_transitions_total', 'Records journalled for instances', [sample(tally.transitions)]),
    gauge('millrace_instances_live', 'Instances that have not ended', each('live')),
    gauge('millrace_command_lag', 'Commands taken in and not yet decided', each('commands')),
    gauge('millrace_calls_in_flight', 'Calls made and not yet answered', each('calls')),
    gauge('millrace_outbox_depth', 'Journal offsets by which a lane of the outbox is behind', depths),
    gauge('millrace_partitions_owned', 'Partitions that are open in this process', [sample(partitions.length)]),
    histogram('millrace_commit_duration_seconds', 'Time for the journal to make a commit durable', tally.commitSeconds),
    histogram('millrace_commit_size_bytes', 'Length of a commit before compression', tally.commitSize),
    histogram('millrace_timer_lateness_seconds', 'Time from due to fired', tally.timerLatenessSeconds),
  ];
}

function kafkaFamilies(survey: Survey | undefined): Family[] {
  if (survey?.inputLag === undefined) return [];
  const lags = survey.partitions.map(({ partition, lag }) => sample(lag, { partition }));
  return [
    gauge('millrace_kafka_command_lag', "Commands in Kafka past the group's offset, in the whole cluster", lags),
    gauge('millrace_kafka_input_lag', "Input events past the group's offset, in the whole cluster", [
      sample(survey.inputLag),
    ]),
  ];
}

function sample(value: number, labels: Sample['labels'] = {}, metricName?: string): Sample {
  return { value, labels, metricName };
}

function counter(name: string, help: string, values: Sample[]): Family {
  return { name, help, type: 'counter', values };
}

function gauge(name: string, help: string, values: Sample[]): Family {
  return { name, help, type: 'gauge', values };
}

function histogram(name: string, help: string, { buckets, sum }: Histogram): Family {
  const values: Sample[] = [];
  let total = 0;
  for (const { bound, count } of buckets) {
    total += count;
    values.push(sample(total, { le: Number.isFinite(bound) ? bound : '+Inf' }, `${name}_bucket`));
  }
  values.push(sample(sum, {}, `${name}_sum`), sample(total, {}, `${name}_count`));
  return { name, help, type: 'histogram', values };
}
