--TEST--
The DNS functions check their arguments before they ask anyone
--FILE--
<?php
echo DNS_A | DNS_MX | DNS_AAAA, " ", DNS_ANY, " ", DNS_ALL, "\n";
$calls = [
    fn() => checkdnsrr(""),
    fn() => checkdnsrr("host.invalid", "B"),
    fn() => dns_get_record("host.invalid", 4),
    fn() => dns_get_record("host.invalid", 65536, raw: true),
    fn() => dns_get_record("host.invalid", 0),
];
foreach ($calls as $call) {
    try {
        var_dump($call());
    } catch (ValueError $e) {
        echo $e->getMessage(), "\n";
    }
}
--EXPECT--
134234113 268435456 251721779
checkdnsrr(): Argument #1 ($hostname) cannot be empty
checkdnsrr(): Argument #2 ($type) must be a valid DNS record type
dns_get_record(): Argument #2 ($type) must be a DNS_* constant
dns_get_record(): Argument #2 ($type) must be between 1 and 65535 when argument #5 ($raw) is true
array(0) {
}
