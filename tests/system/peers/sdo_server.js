// An SDO server of the npm canopen stack: node sdo_server.js PORT NODE_ID
'use strict';

const {Device, DataType, AccessType} = require('canopen');
const {joinBus} = require('./slcan_bridge');

const [port, id] = process.argv.slice(2).map(Number);
const device = new Device({id});
const objects = [
    [0x2000, DataType.INTEGER16, -1234],
    [0x2001, DataType.REAL32, 1.5],
    [0x2002, DataType.VISIBLE_STRING, 'Rudder angle, port side'],
    [0x2003, DataType.OCTET_STRING, Buffer.from([1, 2, 3, 4, 5])],
    [0x2004, DataType.UNSIGNED64, 0n],
];
for (const [index, dataType, value] of objects) {
    const entry = device.eds.addEntry(
        index, {parameterName: `object ${index}`, dataType, accessType: AccessType.READ_WRITE});
    entry.value = value;
    entry.on('update', () => console.log(`${index.toString(16)} = ${entry.raw.toString('hex')}`));
}
device.eds.addSdoServerParameter(id, 0x580 + id, 0x600 + id);
device.sdoServer.setBlockSize(20);

joinBus(device, port).then(() => {
    device.start();
    device.nmt.startNode();
    console.log('serving');
});
