import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const produceKey = 0;
const fetchKey = 1;
const heartbeatKey = 12;
const unknownMember = 25;

/** Calls `onFrame` with each whole frame of Kafka's protocol, its length included. */
function readFrames(socket, onFrame) {
  let unread = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    unread = unread.length === 0 ? chunk : Buffer.concat([unread, chunk]);
    while (unread.length >= 4 && unread.length >= 4 + unread.readInt32BE(0)) {
      const end = 4 + unread.readInt32BE(0);
      onFrame(unread.subarray(0, end));
      unread = unread.subarray(end);
    }
  });
}

const isFromWorker = (request) => request.toString('utf8', 14, 14 + request.readInt16BE(12)) === 'millrace';

/** Stands on loopback between the clients and a broker, which must advertise it. `brokerPort` is asked each time. */
export async function startProxy(brokerPort) {
  const sockets = new Set();
  const orders = [];
  const watchers = new Set();
  let withheld;

  const server = createServer({ noDelay: true }, (client) => {
    const port = brokerPort();
    if (port === undefined) return void client.destroy();
    const broker = connect({ port, host: '127.0.0.1', noDelay: true });
    const hangUp = () => {
      for (const socket of [client, broker]) sockets.delete(socket.destroy());
    };
    for (const socket of [client, broker]) sockets.add(socket.on('error', hangUp).on('close', hangUp));

    const doomed = new Map();
    const heartbeats = new Set();
    readFrames(client, (request) => {
      const key = isFromWorker(request) ? request.readInt16BE(4) : undefined;
      const at = key === produceKey ? orders.findIndex(({ topic }) => request.includes(topic)) : -1;
      if (at >= 0) doomed.set(request.readInt32BE(8), orders.splice(at, 1)[0]);
      if (key === fetchKey) for (const watcher of watchers) watcher(request);
      if (key === heartbeatKey) heartbeats.add(request.readInt32BE(8));
      broker.write(request);
    });
    readFrames(broker, (response) => {
      const id = response.readInt32BE(4);
      const expels = heartbeats.delete(id) && response.readInt16BE(response.length - 2) === unknownMember;
      if (expels && withheld) return void withheld.push(() => client.write(response));
      const order = doomed.get(id);
      if (!order) return void client.write(response);
      if (order.how === 'hanging up') hangUp();
      order.resolve();
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');

  return {
    address: `127.0.0.1:${server.address().port}`,

    /** Lets a worker's next write to the topic through, and loses the answer: by `hanging up`, or in `silence`. */
    dropAnswer: (topic, how) => new Promise((resolve) => orders.push({ topic, how, resolve })),

    /** Holds back the answers that tell a worker that its group has given it up. Gives the function that sends them. */
    withholdExpulsions() {
      withheld = [];
      return () => {
        for (const send of withheld) send();
        withheld = undefined;
      };
    },

    /** From now on, keeps the lowest offset that a worker has fetched from each partition of the topic. */
    watchFetches(topic) {
      const lowest = new Map();
      watchers.add((request) => {
        const name = request.indexOf(topic);
        if (name < 0) return;
        // After the name come a count, the partition, its leader's epoch and the offset.
        const partition = request.readInt32BE(name + topic.length + 4);
        const offset = Number(request.readBigInt64BE(name + topic.length + 12));
        lowest.set(partition, Math.min(offset, lowest.get(partition) ?? offset));
      });
      return lowest;
    },

    close() {
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
}
