<?php
// Installs WordPress in a database of its own, prints the tables and what is in them, and drops the database.

require __DIR__ . '/support/wordpress.php';
Workload\start(__FILE__);
$database = 'wordpress_' . bin2hex(random_bytes(8));
$server = Workload\prepareInstallation($database);
Workload\last(fn() => $server->query("DROP DATABASE $database"));
require Workload\WORDPRESS . '/wp-load.php';

// Dates, timestamps and the salted hash of the password.
Workload\mask('/\d{4}-\d\d-\d\d \d\d:\d\d:\d\d/', '/\b\d{10}\b/', '/\$P\$\S+/');
print_r(Workload\install());
foreach ($wpdb->get_col('SHOW TABLES') as $table) {
    echo $wpdb->get_var("SHOW CREATE TABLE $table", 1), "\n";
    print_r($wpdb->get_results("SELECT * FROM $table", ARRAY_A));
}
