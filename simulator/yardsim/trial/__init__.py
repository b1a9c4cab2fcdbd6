"""The post on trial: run against a faulty yard, and judged by what really happened."""
