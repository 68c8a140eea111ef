FROM python:3.11-slim
COPY . /source
RUN pip install --no-cache-dir --constraint /source/requirements.txt '/source[s3]' \
    && useradd --create-home surveyops \
    && install --directory --owner surveyops --mode 700 /data
USER surveyops
WORKDIR /home/surveyops
ENV SURVEYOPS_HOME=/data
ENTRYPOINT ["surveyops"]
CMD ["serve", "--host", "0.0.0.0"]
