# An open network: a fifth of the calls go on to an expert, who sends a few to the back office.
stations:
  - {name: first-line, servers: 13, service_time: 3min, arrival_rate: 200/h, routes: {expert: 20%}}
  - {name: expert, servers: 9, service_time: 10min, routes: {back-office: 10%}}
  - {name: back-office, servers: 3, service_time: 25min}
