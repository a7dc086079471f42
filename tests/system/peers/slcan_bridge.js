// Joins a Device of the npm canopen stack to a CAN bus that is served as SLCAN over TCP.
'use strict';

const net = require('net');

const DATA_FRAME = /^t([0-9A-F]{3})[0-8]([0-9A-F]*)$/i;

// Resolves with the socket once connected. The stack knows only 11-bit data frames.
function joinBus(device, port) {
    const socket = net.connect({host: '127.0.0.1', port: Number(port), noDelay: true});
    let rest = '';
    socket.on('data', (bytes) => {
        const lines = (rest + bytes.toString('ascii')).split('\r');
        rest = lines.pop();
        for (const frame of lines.map((line) => DATA_FRAME.exec(line)).filter(Boolean)) {
            device.receive({id: parseInt(frame[1], 16), data: Buffer.from(frame[2], 'hex')});
        }
    });
    device.on('message', ({id, data}) => {
        const bytes = data || Buffer.alloc(0);
        const text = id.toString(16).padStart(3, '0') + bytes.length + bytes.toString('hex');
        socket.write(`t${text.toUpperCase()}\r`);
    });
    return new Promise((resolve, reject) => {
        socket.once('connect', () => resolve(socket));
        socket.once('error', reject);
    });
}

module.exports = {joinBus};
