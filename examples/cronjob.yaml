# A mirror on Kubernetes. Without the volume `clone`, each job starts from the host's seed.
apiVersion: batch/v1
kind: CronJob
metadata: { name: revbridge }
spec:
  schedule: '*/5 * * * *'
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 0
      template:
        spec:
          restartPolicy: Never
          containers:
            - name: sync
              image: your-image # with Node, Git or Mercurial, and revbridge
              command: [revbridge, --config, /etc/revbridge/bridge.config.yaml, sync]
              volumeMounts:
                - { name: settings, mountPath: /etc/revbridge }
                - { name: secrets, mountPath: /run/secrets/svn, subPath: svn }
                - { name: clone, mountPath: /var/lib/revbridge }
          volumes:
            - { name: settings, configMap: { name: revbridge } }
            - { name: secrets, secret: { secretName: revbridge } }
            - { name: clone, persistentVolumeClaim: { claimName: revbridge } }
