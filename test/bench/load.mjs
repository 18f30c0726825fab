import { Pool } from 'undici';

export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(values.length * share)];

/** Each client sends its next request when the last is answered. Every answer is checked, in the warm-up too. */
export async function closedLoop({ url, path, expected, clients, warmUpSeconds, seconds }) {
  const pool = new Pool(url, { connections: clients });
  const request = { method: 'POST', path, headers: { 'content-type': 'application/json' }, body: '{"n":0}' };
  async function drive(duration) {
    const latencies = [];
    const began = performance.now();
    const client = async () => {
      for (let sent = began; sent < began + duration * 1000; sent = performance.now()) {
        const answer = await (await pool.request(request)).body.json();
        if ((answer.output ?? answer).n !== expected) throw new Error(`a wrong answer: ${JSON.stringify(answer)}`);
        latencies.push(performance.now() - sent);
      }
    };
    await Promise.all(Array.from({ length: clients }, client));
    return {
      answered: latencies.length,
      perSecond: latencies.length / ((performance.now() - began) / 1000),
      latencyMs: percentile(latencies, 0.5),
    };
  }
  try {
    await drive(warmUpSeconds);
    return await drive(seconds);
  } finally {
    await pool.destroy();
  }
}

export const startPath = (name) => `/v1/workflows/bench/${name}/instances?wait=10m`;

export const workloadOf = (name) => ({ path: startPath(name), expected: { calls: 3, steps: 10 }[name] });

/** Instances a second are the better of 64 and 256 clients. Latency is the median with one. */
export async function requestFigures(workload, url, { seconds }) {
  const drive = (clients) => closedLoop({ ...workloadOf(workload), url, clients, warmUpSeconds: 3, seconds });
  const [some, many, one] = [await drive(64), await drive(256), await drive(1)];
  return { [`${workload}/s`]: Math.max(some.perSecond, many.perSecond), [`${workload} latency (ms)`]: one.latencyMs };
}
