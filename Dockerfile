# docker build -t sambro .
# docker run -d --restart always --stop-timeout 30 -v sambro:/data -p 127.0.0.1:8000:8000 sambro

FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/sambro && /opt/sambro/bin/pip install --no-cache-dir "/source[cluster]"

FROM python:3.11-slim
COPY --from=build /opt/sambro /opt/sambro
RUN useradd --uid 10001 sambro && install -d -o sambro -g sambro -m 700 /data
ENV PATH=/opt/sambro/bin:$PATH SAMBRO_DATA=/data
USER sambro
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=60s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz', timeout=5)"]
ENTRYPOINT ["sambro"]
CMD ["serve", "--host", "0.0.0.0"]
