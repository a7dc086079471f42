// A master built on the npm canopen stack, which tries one service of the gateway's node.
// Usage: node canopen_master.js PORT SCENARIO [EDS]. It exits with 0 when all went as expected.
'use strict';

const assert = require('assert');
const {once} = require('events');
const {AccessType, DataType, Device, Eds, NmtState} = require('canopen');
const {joinBus} = require('./slcan_bridge');

const GATEWAY = 20;
const MASTER = 1;
const PATIENCE_MS = 20000;
const {INTEGER16, UNSIGNED8, UNSIGNED16, UNSIGNED32, VISIBLE_STRING} = DataType;

const device = new Device({id: MASTER});

function read(index, subIndex, dataType, blockTransfer = false) {
    return device.sdo.upload(
        {deviceId: GATEWAY, index, subIndex, dataType, blockTransfer, timeout: PATIENCE_MS});
}

function write(index, subIndex, dataType, data, blockTransfer = false) {
    return device.sdo.download(
        {deviceId: GATEWAY, index, subIndex, dataType, data, blockTransfer, timeout: PATIENCE_MS});
}

async function unlock() {
    await write(0x401F, 2, UNSIGNED16, 0);
    await write(0x401F, 1, UNSIGNED32, 0x7FFFFFFF);
}

async function transferTexts(blockTransfer) {
    await unlock();
    for (const text of ['Rudder', 'Rudder1', 'Port rudder 01', 'Starboard rudder aft']) {
        await write(0x3001, 1, VISIBLE_STRING, Buffer.from(text), blockTransfer);
        assert.strictEqual(await read(0x3001, 1, VISIBLE_STRING, blockTransfer), text);
    }
    await assert.rejects(write(0x3001, 1, VISIBLE_STRING, Buffer.alloc(21, 'x'), blockTransfer),
        {code: 0x06070012});
    assert.strictEqual(await read(0x1008, 0, VISIBLE_STRING, blockTransfer), 'xdigate');
}

async function heartbeatShows(state) {
    while (device.nmt.consumers[GATEWAY].state !== state) {
        await once(device.nmt, 'heartbeat');
    }
}

async function setUpPdo(index, cobId, mapped) {
    await write(index, 1, UNSIGNED32, 0x80000000 + cobId);
    await write(index + 0x200, 0, UNSIGNED8, 0);
    await write(index + 0x200, 1, UNSIGNED32, mapped);
    await write(index + 0x200, 0, UNSIGNED8, 1);
    await write(index, 1, UNSIGNED32, cobId);
}

function addValue(index, parameterName) {
    return device.eds.addEntry(index, {
        parameterName, dataType: INTEGER16, accessType: AccessType.READ_WRITE, defaultValue: 0});
}

const scenarios = {
    async expedited() {
        await assert.rejects(write(0x3001, 2, INTEGER16, -900), {code: 0x08000022});
        await unlock();
        await write(0x3501, 2, UNSIGNED8, 55);
        await write(0x3001, 0x10, INTEGER16, -900);
        assert.strictEqual(await read(0x3501, 2, UNSIGNED8), 55);
        assert.strictEqual(await read(0x3001, 0x10, INTEGER16), -900);
        await assert.rejects(read(0x6000, 0, UNSIGNED8), {code: 0x06020000});
    },

    segmented: () => transferTexts(false),

    async block() {
        await transferTexts(true);
        device.sdo.setBlockSize(2);
        await transferTexts(true);
    },

    async nmt() {
        device.nmt.stopNode(GATEWAY);
        await heartbeatShows(NmtState.STOPPED);
        device.nmt.enterPreOperational(GATEWAY);
        await heartbeatShows(NmtState.PRE_OPERATIONAL);
        device.nmt.startNode(GATEWAY);
        await heartbeatShows(NmtState.OPERATIONAL);
        for (const reset of ['resetCommunication', 'resetNode']) {
            await write(0x100C, 0, UNSIGNED16, 100);
            device.nmt[reset](GATEWAY);
            assert.strictEqual(await read(0x100C, 0, UNSIGNED16), 0);
        }
    },

    async heartbeat() {
        await write(0x1016, 1, UNSIGNED32, (MASTER << 16) + 200);
        device.eds.setHeartbeatProducerTime(20);
        while ((await once(device, 'message'))[0].id !== 0x700 + MASTER);
        device.eds.setHeartbeatProducerTime(0);
        while (await read(0x1001, 0, UNSIGNED8) === 0);
        assert.strictEqual(await read(0x1003, 1, UNSIGNED32), 0x8130);
        device.eds.setHeartbeatProducerTime(20);
        while (await read(0x1001, 0, UNSIGNED8) !== 0);
    },

    // The value goes into the gateway's directory by an RPDO, and comes back by a TPDO.
    async pdo() {
        const sent = addValue(0x2000, 'Sent');
        const echo = addValue(0x2001, 'Echo');
        device.eds.addTransmitPdo({cobId: 0x181, transmissionType: 254, dataObjects: [sent]});
        device.eds.addReceivePdo({cobId: 0x194, transmissionType: 254, dataObjects: [echo]});
        device.nmt.startNode();
        await setUpPdo(0x1401, 0x181, 0x30010210);
        await setUpPdo(0x1800, 0x194, 0x30010210);
        sent.value = -1234;
        while (echo.value !== -1234) {
            await once(device.pdo, 'pdo');
        }
    },

    async eds(path) {
        const eds = Eds.fromFile(path);
        assert.strictEqual(eds.getEntry(0x1008).value, await read(0x1008, 0, VISIBLE_STRING));
        for (const [index, subIndex] of [[0x1018, 3], [0x3081, 2], [0x3081, 3], [0x401F, 2]]) {
            const entry = eds.getSubEntry(index, subIndex);
            assert.strictEqual(await read(index, subIndex, entry.dataType), entry.value);
        }
    },
};

async function main([port, scenario, ...rest]) {
    device.eds.addSdoClientParameter(GATEWAY, 0x600 + GATEWAY, 0x580 + GATEWAY);
    device.eds.addHeartbeatConsumer(GATEWAY, PATIENCE_MS);
    await joinBus(device, port);
    device.start();
    await heartbeatShows(NmtState.OPERATIONAL);
    await scenarios[scenario](...rest);
}

main(process.argv.slice(2)).then(() => process.exit(0), (error) => {
    console.error(error);
    process.exit(1);
});
