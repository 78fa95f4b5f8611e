--TEST--
net_get_interfaces lists the loopback address
--FILE--
<?php
$loopback = net_get_interfaces()['lo'];
echo json_encode([$loopback['up'], array_column($loopback['unicast'], null, 'address')['127.0.0.1']]);
--EXPECTF--
[true,{"flags":%d,"family":2,"address":"127.0.0.1","netmask":"255.0.0.0"}]
