import { words } from '../words.ts'

// Taken from pg_proc. A test holds these lists against a real server's.

/** Functions that compute from their arguments, the clock or chance, and do nothing else. A sleep costs less than a slow query. */
export const harmless = words(`
  abs acos acosd acosh asin asind asinh atan atan2 atan2d atand atanh cbrt ceil ceiling cos cosd cosh cot cotd degrees
  div erf erfc exp factorial floor gamma gcd lcm lgamma ln log log10 min_scale mod pi pow power radians random
  random_normal round scale sign sin sind sinh sqrt tan tand tanh trim_scale trunc width_bucket

  any_value array_agg avg bit_and bit_or bit_xor bool_and bool_or corr count covar_pop covar_samp every max min mode
  percentile_cont percentile_disc range_agg range_intersect_agg regr_avgx regr_avgy regr_count regr_intercept regr_r2
  regr_slope regr_sxx regr_sxy regr_syy stddev stddev_pop stddev_samp string_agg sum var_pop var_samp variance
  cume_dist dense_rank first_value lag last_value lead nth_value ntile percent_rank rank row_number

  ascii bit_count bit_length btrim casefold cash_words char_length character_length chr concat concat_ws convert
  convert_from convert_to crc32 crc32c decode encode format get_bit get_byte initcap is_normalized left length like
  like_escape lower lpad ltrim md5 normalize notlike octet_length overlay parse_ident position quote_ident
  quote_literal quote_nullable regexp_count regexp_instr regexp_like regexp_match regexp_matches regexp_replace
  regexp_split_to_array regexp_split_to_table regexp_substr repeat replace reverse right rpad rtrim set_bit set_byte
  sha224 sha256 sha384 sha512 similar_escape similar_to_escape split_part starts_with string_to_array string_to_table
  strpos substr substring to_ascii to_bin to_char to_hex to_number to_oct translate unicode_assigned unistr upper
  hashtext hashtextextended

  age clock_timestamp date_add date_bin date_part date_subtract date_trunc extract isfinite justify_days justify_hours
  justify_interval make_date make_interval make_time make_timestamp make_timestamptz now overlaps statement_timestamp
  timeofday timezone to_date to_timestamp transaction_timestamp

  array_append array_cat array_dims array_fill array_length array_lower array_ndims array_position array_positions
  array_prepend array_remove array_replace array_reverse array_sample array_shuffle array_sort array_to_string
  array_upper cardinality generate_series generate_subscripts trim_array unnest
  num_nonnulls num_nulls gen_random_uuid uuid_extract_timestamp uuid_extract_version uuidv4 uuidv7

  datemultirange daterange int4multirange int4range int8multirange int8range isempty lower_inc lower_inf multirange
  nummultirange numrange range_merge tsmultirange tsrange tstzmultirange tstzrange upper_inc upper_inf

  array_to_json json_agg json_agg_strict json_array_elements json_array_elements_text json_array_length
  json_build_array json_build_object json_each json_each_text json_extract_path json_extract_path_text json_object
  json_object_agg json_object_agg_strict json_object_agg_unique json_object_agg_unique_strict json_object_keys
  json_populate_record json_populate_recordset json_strip_nulls json_to_record json_to_recordset json_typeof jsonb_agg
  jsonb_agg_strict jsonb_array_elements jsonb_array_elements_text jsonb_array_length jsonb_build_array
  jsonb_build_object jsonb_contains jsonb_each jsonb_each_text jsonb_exists jsonb_exists_all jsonb_exists_any
  jsonb_extract_path jsonb_extract_path_text jsonb_insert jsonb_object jsonb_object_agg jsonb_object_agg_strict
  jsonb_object_agg_unique jsonb_object_agg_unique_strict jsonb_object_keys jsonb_path_exists jsonb_path_exists_tz
  jsonb_path_match jsonb_path_match_tz jsonb_path_query jsonb_path_query_array jsonb_path_query_array_tz
  jsonb_path_query_first jsonb_path_query_first_tz jsonb_path_query_tz jsonb_populate_record jsonb_populate_recordset
  jsonb_pretty jsonb_set jsonb_set_lax jsonb_strip_nulls jsonb_to_record jsonb_to_recordset jsonb_typeof row_to_json
  to_json to_jsonb

  array_to_tsvector json_to_tsvector jsonb_to_tsvector numnode phraseto_tsquery plainto_tsquery querytree setweight
  strip to_tsquery to_tsvector ts_delete ts_filter ts_headline ts_rank ts_rank_cd tsquery_phrase tsvector_to_array
  websearch_to_tsquery

  xml_is_well_formed xml_is_well_formed_content xml_is_well_formed_document xmlagg xmlcomment xmlexists xmltext xpath
  xpath_exists

  abbrev broadcast family host hostmask inet_merge inet_same_family macaddr8_set7bit masklen netmask network
  set_masklen area bound_box box center circle diagonal diameter height isclosed isopen line lseg npoints path pclose
  point polygon popen radius slope width

  bit bool bpchar char cidr date float4 float8 int2 int4 int8 interval macaddr macaddr8 money name numeric text time
  timestamp timestamptz timetz varbit varchar xml

  current_database current_schema pg_collation_for pg_column_size pg_size_bytes pg_size_pretty version
  pg_sleep pg_sleep_for pg_sleep_until
`)

/** Functions that only read, but read the catalog, the settings or the server's state. */
export const revealing = words(`
  acldefault aclexplode col_description current_query current_schemas current_setting current_user format_type
  get_current_ts_config getdatabaseencoding has_any_column_privilege has_column_privilege has_database_privilege
  has_function_privilege has_schema_privilege has_sequence_privilege has_table_privilege has_type_privilege
  inet_client_addr inet_client_port inet_server_addr inet_server_port obj_description oidvectortypes pg_backend_pid
  pg_blocking_pids pg_client_encoding pg_conf_load_time pg_current_wal_lsn pg_database_size pg_describe_object
  pg_encoding_to_char pg_function_is_visible pg_get_constraintdef pg_get_expr pg_get_function_arguments
  pg_get_function_identity_arguments pg_get_function_result pg_get_functiondef pg_get_indexdef pg_get_keywords
  pg_get_partkeydef pg_get_ruledef pg_get_serial_sequence pg_get_triggerdef pg_get_userbyid pg_get_viewdef pg_has_role
  pg_indexes_size pg_input_error_info pg_input_is_valid pg_is_in_recovery pg_last_wal_receive_lsn
  pg_last_wal_replay_lsn pg_last_xact_replay_timestamp pg_options_to_table pg_partition_ancestors pg_partition_root
  pg_partition_tree pg_postmaster_start_time pg_relation_size pg_table_is_visible pg_table_size pg_tablespace_size
  pg_total_relation_size pg_type_is_visible pg_typeof pg_wal_lsn_diff regclass row_security_active session_user
  shobj_description system_user to_regclass to_regnamespace to_regproc to_regprocedure to_regrole to_regtype
  pg_column_compression pg_get_function_sqlbody pg_get_partition_constraintdef pg_get_statisticsobjdef
  pg_index_column_has_property pg_index_has_property pg_indexam_has_property pg_relation_filenode pg_relation_filepath
  pg_relation_is_updatable pg_stat_get_dead_tuples pg_stat_get_last_analyze_time pg_stat_get_last_autoanalyze_time
  pg_stat_get_last_autovacuum_time pg_stat_get_last_vacuum_time pg_stat_get_live_tuples pg_stat_get_numscans
  pg_timezone_abbrevs pg_timezone_names enum_first enum_last enum_range
`)

/**
 * What is refused without asking the database: the rest of Postgres's own volatile functions, those that run SQL
 * given as text, and their like in common extensions. Some are marked stable, so the catalog would not tell.
 */
export const harmful = {
  names: words(`
    amvalidate currtid currtid2 currval gin_clean_pending_list lastval loread lowrite nextval set_config setseed setval
    ts_rewrite ts_stat connectby xpath_table xslt_process get_raw_page http
  `),
  prefixes: [
    ...words(`
      pg_ lo_ txid_ brin_ binary_upgrade_ fmgr_ plpgsql_ query_to_xml cursor_to_xml table_to_xml schema_to_xml
      database_to_xml dblink crosstab postgres_fdw_ http_ heap_force_ autoprewarm_
    `),
  ],
}

/** Postgres's own operators, then those of pgvector, pg_trgm, hstore, ltree and PostGIS. */
export const operators = words(`
  !! !~ !~* !~~ !~~* # ## #- #> #>> % & && &< &<| &> * *< *<= *<> *= *> *>= + - -> ->> -|- / < <-> << <<= <<| <= <> <@
  <^ = > >= >> >>= >^ ? ?# ?& ?- ?-| ?| ?|| @ @-@ @> @? @@ @@@ ^ ^@ | |&> |/ |>> || ||/ ~ ~* ~<=~ ~<~ ~= ~>=~ ~>~ ~~ ~~*
  <#> <=> <+> <~> <%> <% %> <<% %>> <<-> <->> <<<-> <->>> #= %% %# ?@> ?<@ ?~ ?@ &&& |=| <<->>
`)

/** Types whose input looks at nothing but the value. Any other may be a table's row type, or `regclass`. */
export const plainTypes = words(`
  bit bool box bpchar bytea char cidr circle date datemultirange daterange float4 float8 inet int2 int4 int4multirange
  int4range int8 int8multirange int8range interval json jsonb jsonpath line lseg macaddr macaddr8 money name numeric
  nummultirange numrange oid path point polygon regconfig text time timestamp timestamptz timetz tsmultirange tsquery
  tsrange tstzmultirange tstzrange tsvector uuid varbit varchar xml
  citext geography geometry halfvec hstore lquery ltree sparsevec vector
`)
