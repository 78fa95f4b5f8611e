--TEST--
A HashContext that Howdah 0.1 serialized still opens
--FILE--
<?php
$context = unserialize(base64_decode('TzoxMToiSGFzaENvbnRleHQiOjU6e2k6MDtzOjM6Im1kNSI7aToxO2k6MDtpOjI7czo4ODoiASNFZ4mrze/+3LqYdlQyEAAAAAAAAAAAA2FiYwAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACI7aTozO2k6MTAyO2k6NDthOjA6e319'));
hash_update($context, 'def');
echo hash_final($context);
--EXPECT--
e80b5017098950fc58aad83c8c14978e
