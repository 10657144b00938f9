# The test server's fixed settings. server.py adds its paths, its port and where jobs run.
galaxy:
  log_level: INFO
  enable_celery_tasks: true
  metadata_strategy: directory_celery

  # Nothing is fetched.
  biotools_use_api: false
  conda_auto_init: false
  conda_auto_install: false
  container_resolvers: [{type: explicit}]
  dependency_resolvers: []
  enable_help_forum_tool_panel_integration: false
  enable_mulled_containers: false
  enable_old_display_applications: false
  enable_tool_recommendations: false
  enable_tool_shed_check: false
  gtn_database_refresh_interval: 0
  involucro_auto_init: false
  iwc_manifest_refresh_interval: 0
  tool_training_recommendations: false
