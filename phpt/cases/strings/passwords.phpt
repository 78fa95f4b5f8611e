--TEST--
Each scheme of crypt, and hashes that verify
--FILE--
<?php
foreach (['ab', '_J9..salt', '$1$salt$', '$2y$04$abcdefghijklmnopqrstuu', '$5$rounds=1000$salt$', '$y$', '*0'] as $salt) {
    echo crypt('secret', $salt), "\n";
}
foreach (password_algos() as $algorithm) {
    $hash = password_hash('secret', $algorithm, ['cost' => 4, 'memory_cost' => 16]);
    echo json_encode([password_verify('secret', $hash), password_verify('other', $hash), password_get_info($hash)]), "\n";
}
--EXPECT--
abNANd1rDfiNc
_J9..saltLXKE4peqNCg
$1$salt$ez2vlPGdaLYkJam5pWs/Y1
$2y$04$abcdefghijklmnopqrstuu2r9OfJnfCsdneAXAGHnS4UpFFP8WIrW
$5$rounds=1000$salt$CCvcOM6b7TEJDPb37Aec/9UpOg4QhPNAxPpL9ZzjTB7
*0
*1
[true,false,{"algo":"2y","algoName":"bcrypt","options":{"cost":4}}]
[true,false,{"algo":"argon2i","algoName":"argon2i","options":{"memory_cost":16,"time_cost":4,"threads":1}}]
[true,false,{"algo":"argon2id","algoName":"argon2id","options":{"memory_cost":16,"time_cost":4,"threads":1}}]
